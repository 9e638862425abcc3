namespace RandSimd;

/// <summary>Products whose result is symmetric, so that half of it is enough.</summary>
internal static class SymmetricProduct
{
    private const int StripRows = 48;

    /// <summary>C −= RᵀR on and above the diagonal. Entries below it may be overwritten.</summary>
    /// <remarks>C is as wide as R, and may be only the first rows of the square.</remarks>
    public static void SubtractUpper<T>(ReadOnlySpan2D<T> r, Span2D<T> c, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int first = 0; first < c.Height; first += StripRows)
        {
            int rows = Math.Min(StripRows, c.Height - first), width = c.Width - first;
            DenseProduct.MultiplyTransposed<T>(
                r.ColumnRange(first, rows), r.ColumnRange(first, width), c.Part(first, first, rows, width), pool, -T.One, accumulate: true);
        }
    }
}
