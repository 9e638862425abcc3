using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>Products with a dense matrix less its column means, which are subtracted a tile at a time before multiplying. So a large mean costs no digits.</summary>
internal static class CentredProduct
{
    private const int TileRows = 96;
    private const int TileColumns = 256;

    public static long GetScratchLength<T>(StoredView<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> => Scratch<T>.Block(Math.Min(a.Dense.Height, TileRows), Math.Min(a.Dense.Width, TileColumns));

    /// <summary>output = (A − 1μᵀ) · input, or the same with the transpose.</summary>
    public static void Multiply<T>(
        StoredView<T> a,
        ColumnMeans means,
        bool transposed,
        ReadOnlySpan2D<T> input,
        Span2D<T> output,
        Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan2D<T> stored = a.Dense;
        Span2D<T> room = workspace.Take(Math.Min(stored.Height, TileRows), Math.Min(stored.Width, TileColumns));
        output.Clear();
        for (int row = 0; row < stored.Height; row += Math.Min(TileRows, stored.Height - row))
        {
            for (int column = 0; column < stored.Width; column += Math.Min(TileColumns, stored.Width - column))
            {
                Span2D<T> tile = room.Part(0, 0, Math.Min(TileRows, stored.Height - row), Math.Min(TileColumns, stored.Width - column));
                ReadOnlySpan2D<T> entries = stored.Part(row, column, tile.Height, tile.Width);
                Centre(entries, means, a.IsTransposed ? row : column, a.IsTransposed, tile);
                if (transposed == a.IsTransposed)
                {
                    DenseProduct.Multiply<T>(tile, input.RowRange(column, tile.Width), output.RowRange(row, tile.Height), workspace.Pool, T.One, accumulate: true);
                }
                else
                {
                    DenseProduct.MultiplyTransposed<T>(tile, input.RowRange(row, tile.Height), output.RowRange(column, tile.Width), workspace.Pool, T.One, accumulate: true);
                }
            }
        }
    }

    private static void Centre<T>(ReadOnlySpan2D<T> entries, ColumnMeans means, int first, bool byRow, Span2D<T> tile)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<double> wide = stackalloc double[tile.Width];
        for (int i = 0; i < tile.Height; i++)
        {
            TensorPrimitives.ConvertTruncating(entries.GetRowSpan(i), wide);
            if (byRow)
            {
                means.CentreColumn(wide, first + i);
            }
            else
            {
                means.CentreRow(wide, first);
            }

            TensorPrimitives.ConvertTruncating<double, T>(wide, tile.GetRowSpan(i));
        }
    }
}
