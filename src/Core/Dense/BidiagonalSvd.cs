using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The SVD of an upper bidiagonal matrix whose norm is near 1, by Golub and Kahan's implicitly shifted QR.</summary>
internal static class BidiagonalSvd
{
    // The budget is shared, as one value can take very many sweeps: the shift of a value at rounding level is lost
    // next to large ones, until the sweeps have moved those away.
    private const int MaxSweepsPerValue = 100;

    /// <summary>Replaces the diagonal by the singular values, descending. The rows of the two blocks, either of which may be empty, are rotated along.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Span<double> diagonal, Span<double> beside, Span2D<double> left, Span2D<double> right, DenseStage stage)
    {
        double floor = RoundingLevel(diagonal, beside);
        for (int last = diagonal.Length - 1, sweeps = 0; last > 0;)
        {
            stage.ReportShrinking(last + 1, diagonal.Length, power: 2);
            int first = last;
            while (first > 0 && Math.Abs(beside[first - 1]) > floor && Math.Abs(diagonal[first - 1]) > floor)
            {
                first--;
            }

            if (first > 0 && Math.Abs(beside[first - 1]) > floor)
            {
                ClearRow(diagonal, beside, left, first - 1, last);
            }

            if (first == last)
            {
                last--;
            }
            else if (++sweeps > (long)MaxSweepsPerValue * diagonal.Length)
            {
                throw new ArithmeticException("The singular values did not converge.");
            }
            else
            {
                Sweep(diagonal, beside, left, right, first, last);
            }
        }

        Order(diagonal, left, right);
    }

    /// <summary>The size of an entry that may be dropped.</summary>
    public static double RoundingLevel(ReadOnlySpan<double> diagonal, ReadOnlySpan<double> beside) =>
        Precision.Epsilon<double>() * Math.Max(
            Reductions.MaxMagnitude(diagonal.AsBlock(1, diagonal.Length)),
            Reductions.MaxMagnitude(beside.AsBlock(1, diagonal.Length - 1)));

    /// <summary>Turns rows x and y into cx + sy and cy − sx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void RotateRows(Span2D<double> block, int first, int second, double cosine, double sine)
    {
        if (block.IsEmpty)
        {
            return;
        }

        Span<double> x = block.GetRowSpan(first), y = block.GetRowSpan(second);
        int j = 0;
        for (; j + Vector<double>.Count <= x.Length; j += Vector<double>.Count)
        {
            Vector<double> xs = Vector.LoadUnsafe(ref x[j]), ys = Vector.LoadUnsafe(ref y[j]);
            ((cosine * xs) + (sine * ys)).StoreUnsafe(ref x[j]);
            ((cosine * ys) - (sine * xs)).StoreUnsafe(ref y[j]);
        }

        for (; j < x.Length; j++)
        {
            (x[j], y[j]) = ((cosine * x[j]) + (sine * y[j]), (cosine * y[j]) - (sine * x[j]));
        }
    }

    /// <summary>A row whose diagonal entry vanishes splits the matrix, once its other entry is rotated off the end.</summary>
    private static void ClearRow(Span<double> diagonal, Span<double> beside, Span2D<double> left, int row, int last)
    {
        double stray = beside[row];
        (diagonal[row], beside[row]) = (0, 0);
        for (int i = row + 1; i <= last; i++)
        {
            (double cosine, double sine, diagonal[i]) = TridiagonalEigen.Rotation(diagonal[i], stray);
            RotateRows(left, i, row, cosine, sine);
            if (i < last)
            {
                (stray, beside[i]) = (-sine * beside[i], cosine * beside[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep(Span<double> diagonal, Span<double> beside, Span2D<double> left, Span2D<double> right, int first, int last)
    {
        // Wilkinson's shift, from the last corner of BᵀB.
        double above = last - 1 > first ? beside[last - 2] : 0, coupling = diagonal[last - 1] * beside[last - 1];
        double corner = (diagonal[last] * diagonal[last]) + (beside[last - 1] * beside[last - 1]);
        double shift = TridiagonalEigen.WilkinsonShift(corner, coupling, (diagonal[last - 1] * diagonal[last - 1]) + (above * above));
        double kept = (diagonal[first] * diagonal[first]) - shift, bulge = diagonal[first] * beside[first];
        for (int i = first; i < last; i++)
        {
            (double cosine, double sine, double length) = TridiagonalEigen.Rotation(kept, bulge);
            if (i > first)
            {
                beside[i - 1] = length;
            }

            (kept, beside[i]) = ((cosine * diagonal[i]) + (sine * beside[i]), (cosine * beside[i]) - (sine * diagonal[i]));
            (bulge, diagonal[i + 1]) = (sine * diagonal[i + 1], cosine * diagonal[i + 1]);
            RotateRows(right, i, i + 1, cosine, sine);

            (cosine, sine, diagonal[i]) = TridiagonalEigen.Rotation(kept, bulge);
            (kept, diagonal[i + 1]) = ((cosine * beside[i]) + (sine * diagonal[i + 1]), (cosine * diagonal[i + 1]) - (sine * beside[i]));
            RotateRows(left, i, i + 1, cosine, sine);
            if (i + 1 < last)
            {
                (bulge, beside[i + 1]) = (sine * beside[i + 1], cosine * beside[i + 1]);
            }
        }

        beside[last - 1] = kept;
    }

    private static void Order(Span<double> values, Span2D<double> left, Span2D<double> right)
    {
        for (int i = 0; i < values.Length; i++)
        {
            int largest = i;
            for (int j = i + 1; j < values.Length; j++)
            {
                largest = Math.Abs(values[j]) > Math.Abs(values[largest]) ? j : largest;
            }

            // A quarter turn on both sides swaps two values.
            if (largest != i)
            {
                (values[i], values[largest]) = (values[largest], values[i]);
                RotateRows(left, i, largest, 0, 1);
                RotateRows(right, i, largest, 0, 1);
            }

            if (values[i] < 0 && !right.IsEmpty)
            {
                Elementwise.Scale(-1, right.RowRange(i, 1), right.RowRange(i, 1), pool: null);
            }

            values[i] = Math.Abs(values[i]);
        }
    }
}
