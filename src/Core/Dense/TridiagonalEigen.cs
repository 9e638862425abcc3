namespace RandSimd;

/// <summary>Eigenvalues of a symmetric tridiagonal matrix, by the QL method with implicit shifts.</summary>
internal static class TridiagonalEigen
{
    private const int MaxSweeps = 100;

    /// <summary>Replaces the diagonal by the eigenvalues, in no order. The entries must be far from overflow when squared.</summary>
    /// <param name="diagonal">k entries.</param>
    /// <param name="beside">The k − 1 entries beside the diagonal and one spare; overwritten.</param>
    /// <param name="vectors">k rows, which are rotated along. Given some columns of I, row i gets those entries of eigenvector i.</param>
    public static void Solve(Span<double> diagonal, Span<double> beside, Span2D<double> vectors)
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
                Sweep(diagonal, beside, vectors, first, last);
            }
        }
    }

    /// <summary>Chases one bulge from the last row to the first, with Wilkinson's shift.</summary>
    private static void Sweep(Span<double> diagonal, Span<double> beside, Span2D<double> vectors, int first, int last)
    {
        double half = (diagonal[first + 1] - diagonal[first]) / 2;
        double shift = diagonal[first] - (beside[first] * beside[first] / (half + Math.CopySign(double.Hypot(half, beside[first]), half)));
        double kept = diagonal[last] - shift, removed = beside[last - 1];
        for (int i = last - 1; i >= first; i--)
        {
            double length = Math.Sqrt((kept * kept) + (removed * removed));
            (double cosine, double sine) = length > 0 ? (kept / length, removed / length) : (1, 0);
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

            Span<double> upper = vectors.GetRowSpan(i), lower = vectors.GetRowSpan(i + 1);
            for (int j = 0; j < upper.Length; j++)
            {
                (upper[j], lower[j]) = ((cosine * upper[j]) - (sine * lower[j]), (sine * upper[j]) + (cosine * lower[j]));
            }
        }
    }
}
