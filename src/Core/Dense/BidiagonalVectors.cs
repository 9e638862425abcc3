namespace RandSimd;

/// <summary>The SVD with vectors of an upper bidiagonal matrix whose norm is near 1, by divide and conquer.</summary>
internal static class BidiagonalVectors
{
    // Up to this size, rotating the vectors along with the QR iteration is quicker.
    private const int LeafSize = 32;

    // Each half has an eighth of the work of the whole, which leaves the rest to joining them.
    private const double HalfShare = 0.125;

    public static long GetScratchLength<T>(int size)
        where T : unmanaged => (2 * Scratch<T>.Doubles(size, size)) + Scratch<T>.Of<int>(size)
        + (size > LeafSize ? BidiagonalMerge.GetScratchLength<T>(size) : 0);

    /// <summary>
    /// Replaces the diagonal by the singular values, descending. The rows of the blocks get the leading vectors.
    /// </summary>
    /// <param name="diagonal">k entries.</param>
    /// <param name="beside">The k − 1 entries beside the diagonal and one spare; overwritten.</param>
    /// <param name="left">Up to k rows of k entries.</param>
    /// <param name="right">As many.</param>
    /// <param name="stage">Progress and cancellation.</param>
    /// <param name="workspace">Scratch and threads.</param>
    public static void Solve<T>(
        Span<double> diagonal,
        Span<double> beside,
        Span2D<double> left,
        Span2D<double> right,
        DenseStage stage,
        Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = diagonal.Length;
        Span2D<double> allLeft = workspace.Take<double>(size, size), allRight = workspace.Take<double>(size, size);
        Span<int> order = workspace.Take<int>(size);
        Elementwise.SetUnitVectors(allLeft, 0);
        Elementwise.SetUnitVectors(allRight, 0);
        double negligible = BidiagonalSvd.RoundingLevel(diagonal, beside);
        if (negligible > 0)
        {
            Divide(diagonal, beside, allLeft, allRight, negligible, stage, workspace);
        }

        for (int i = 0; i < size; i++)
        {
            order[i] = i;
        }

        SortDescending(diagonal, order);
        for (int i = 0; i < left.Height; i++)
        {
            allLeft.GetRowSpan(order[i]).CopyTo(left.GetRowSpan(i));
            allRight.GetRowSpan(order[i]).CopyTo(right.GetRowSpan(i));
        }
    }

    /// <summary>
    /// The matrix has one more column than rows if <paramref name="right"/> is larger than <paramref name="left"/>.
    /// </summary>
    private static void Divide<T>(
        Span<double> diagonal,
        Span<double> beside,
        Span2D<double> left,
        Span2D<double> right,
        double negligible,
        DenseStage stage,
        Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = diagonal.Length, middle = size / 2, next = middle + 1;
        if (size <= LeafSize)
        {
            if (right.Height > size)
            {
                ClearLastColumn(diagonal, beside, right);
            }

            BidiagonalSvd.Solve(diagonal, beside, left, right, stage);
            return;
        }

        Span2D<double> upperLeft = Square(left, 0, middle), upperRight = Square(right, 0, next);
        Span2D<double> lowerLeft = Square(left, next, size), lowerRight = Square(right, next, right.Height);
        Divide(
            diagonal[..middle], beside[..middle], upperLeft, upperRight, negligible, stage.Part(
                0, HalfShare), workspace);
        Divide(
            diagonal[next..], beside[next..], lowerLeft, lowerRight, negligible, stage.Part(
                HalfShare, 2 * HalfShare), workspace);
        BidiagonalMerge.Run(diagonal, beside[middle], left, right, negligible, stage.Part(2 * HalfShare, 1), workspace);
    }

    /// <summary>
    /// Rotates the one entry of the extra column up and off the top, which leaves the null vector last.
    /// </summary>
    private static void ClearLastColumn(Span<double> diagonal, Span<double> beside, Span2D<double> right)
    {
        int size = diagonal.Length;
        double stray = beside[size - 1];
        for (int i = size - 1; i >= 0; i--)
        {
            (double cosine, double sine, diagonal[i]) = TridiagonalEigen.Rotation(diagonal[i], stray);
            BidiagonalSvd.RotateRows(right, i, size, cosine, sine);
            if (i > 0)
            {
                stray = -sine * beside[i - 1];
                beside[i - 1] *= cosine;
            }
        }
    }

    /// <summary>Equal values keep their order if all are in order already, so that zero has the unit vectors.</summary>
    private static void SortDescending(Span<double> values, Span<int> order)
    {
        for (int i = 1; i < values.Length; i++)
        {
            if (values[i] > values[i - 1])
            {
                values.Sort(order);
                values.Reverse();
                order.Reverse();
                return;
            }
        }
    }

    private static Span2D<double> Square(Span2D<double> matrix, int start, int end) =>
        matrix.Part(start, start, end - start, end - start);
}
