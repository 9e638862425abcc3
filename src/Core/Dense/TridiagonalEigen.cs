using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Follows the rotations that diagonalize a matrix. Applied to a unit vector, they give that entry of every eigenvector.</summary>
internal interface IRotations
{
    /// <summary>Turns entries <paramref name="row"/> and row + 1 as <see cref="TridiagonalEigen.Rotate"/> does.</summary>
    void Rotate(int row, double cosine, double sine);
}

/// <summary>Eigenvalues of a symmetric tridiagonal matrix, by the QL method with implicit shifts.</summary>
internal static class TridiagonalEigen
{
    private const int MaxSweeps = 100;

    /// <summary>Replaces the diagonal by the eigenvalues, in no order. The entries must be far from overflow when squared.</summary>
    /// <param name="diagonal">k entries.</param>
    /// <param name="beside">The k − 1 entries beside the diagonal and one spare; overwritten.</param>
    /// <param name="rotations">Told of each rotation.</param>
    public static void Solve<TRotations>(Span<double> diagonal, Span<double> beside, scoped ref TRotations rotations)
        where TRotations : IRotations, allows ref struct
    {
        double coupling = Reductions.MaxMagnitude<double>(beside.AsBlock(1, diagonal.Length - 1));
        for (int first = 0, sweeps = 0; first < diagonal.Length;)
        {
            int last = first;
            while (last + 1 < diagonal.Length && Math.Abs(beside[last]) > Precision.Epsilon<double>() * (Math.Abs(diagonal[last]) + Math.Abs(diagonal[last + 1]) + coupling))
            {
                last++;
            }

            if (last == first)
            {
                (first, sweeps) = (first + 1, 0);
            }
            else if (++sweeps > MaxSweeps)
            {
                throw new ArithmeticException("The tridiagonal eigenvalues did not converge.");
            }
            else
            {
                Sweep(diagonal, beside, ref rotations, first, last);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Rotate(ref double upper, ref double lower, double cosine, double sine) =>
        (upper, lower) = ((cosine * upper) - (sine * lower), (sine * upper) + (cosine * lower));

    /// <summary>The direction and length of a pair of numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Cosine, double Sine, double Length) Rotation(double kept, double removed)
    {
        double length = Math.Sqrt((kept * kept) + (removed * removed));
        return length > 1e-150 ? (kept / length, removed / length, length) : (1, 0, kept);
    }

    /// <summary>The eigenvalue of a symmetric 2 × 2 matrix that is nearer to its entry <paramref name="corner"/>.</summary>
    public static double WilkinsonShift(double corner, double coupling, double other)
    {
        double half = (other - corner) / 2;
        return corner - (coupling * coupling / (half + Math.CopySign(double.Hypot(half, coupling), half)));
    }

    /// <summary>Chases one bulge from the last row to the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep<TRotations>(Span<double> diagonal, Span<double> beside, scoped ref TRotations rotations, int first, int last)
        where TRotations : IRotations, allows ref struct
    {
        double shift = WilkinsonShift(diagonal[first], beside[first], diagonal[first + 1]);
        double kept = diagonal[last] - shift, removed = beside[last - 1];
        for (int i = last - 1; i >= first; i--)
        {
            (double cosine, double sine, double length) = Rotation(kept, removed);
            if (i + 1 < last)
            {
                beside[i + 1] = length;
            }

            double turn = (sine * (diagonal[i + 1] - diagonal[i])) - (2 * cosine * beside[i]);
            diagonal[i] += sine * turn;
            diagonal[i + 1] -= sine * turn;
            kept = beside[i] = (-cosine * turn) - beside[i];
            if (i > first)
            {
                removed = sine * beside[i - 1];
                beside[i - 1] *= cosine;
            }

            rotations.Rotate(i, cosine, sine);
        }
    }
}
