using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The eigenvalues alone of a symmetric tridiagonal matrix, by Pal, Walker and Kahan's form of the QL method, which
/// works on the squares of the couplings and so takes no roots (Parlett, The Symmetric Eigenvalue Problem, chapter 8).
/// </summary>
internal static class RootFreeQl
{
    // The budget is shared, for the reason that BidiagonalSvd gives.
    private const int MaxSweepsPerValue = 100;

    // Dividing by a smaller square could overflow. A cosine from it is 0 to far below rounding.
    private const double TinySquare = 1e-200;

    /// <summary>Replaces the diagonal by the eigenvalues, in no order. The norm must be near 1.</summary>
    /// <param name="diagonal">k entries.</param>
    /// <param name="beside">The k − 1 entries beside the diagonal and one spare; overwritten.</param>
    /// <param name="stage">Told of each eigenvalue.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Span<double> diagonal, Span<double> beside, DenseStage stage)
    {
        int size = diagonal.Length;
        double coupling = Reductions.MaxMagnitude<double>(beside.AsBlock(1, size - 1));
        Span<double> squares = beside;
        for (int i = 0; i < size - 1; i++)
        {
            squares[i] = beside[i] * beside[i];
        }

        for (int first = 0, sweeps = 0; first < size;)
        {
            int last = first;
            while (last + 1 < size && !IsNegligible(squares[last], diagonal[last], diagonal[last + 1], coupling))
            {
                last++;
            }

            // A sweep leaves this entry as it is, while the diagonal that it is measured against moves.
            squares[last] = 0;
            if (last == first)
            {
                first++;
                stage.ReportShrinking(size - first, size, power: 2);
            }
            else if (++sweeps > (long)MaxSweepsPerValue * size)
            {
                throw new ArithmeticException("The tridiagonal eigenvalues did not converge.");
            }
            else
            {
                Sweep(diagonal[first..(last + 1)], squares[first..(last + 1)]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsNegligible(double square, double above, double below, double coupling)
    {
        double level = Precision.Epsilon<double>() / 2 * (Math.Abs(above) + Math.Abs(below) + coupling);
        return square <= level * level;
    }

    /// <summary>
    /// One shifted step, from the last row to the first. Cosines, sines and the pivot are all squared.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep(Span<double> diagonal, Span<double> squares)
    {
        double shift = TridiagonalEigen.WilkinsonShift(diagonal[0], Math.Sqrt(squares[0]), diagonal[1]);
        double cosine = 1, sine = 0, gamma = diagonal[^1] - shift, pivot = gamma * gamma;
        for (int i = diagonal.Length - 2; i >= 0; i--)
        {
            double square = squares[i], length = pivot + square, lastCosine = cosine, lastGamma = gamma;
            squares[i + 1] = sine * length;
            cosine = pivot / length;
            sine = square / length;
            gamma = (cosine * (diagonal[i] - shift)) - (sine * lastGamma);
            diagonal[i + 1] = lastGamma + (diagonal[i] - gamma);

            // This is γ² / cosine, with a division that need not wait for the one above.
            pivot = pivot > TinySquare ? gamma * gamma * (length / pivot) : lastCosine * square;
        }

        squares[0] = sine * pivot;
        diagonal[0] = shift + gamma;
    }
}
