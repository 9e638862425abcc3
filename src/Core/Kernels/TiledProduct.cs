using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>A matrix that is computed a piece at a time.</summary>
internal interface ITileSource<T>
{
    /// <summary>Computes a block of up to <see cref="TiledProduct.Rows"/> × <see cref="TiledProduct.Columns"/> entries into the tile, which has room for that many. Returns the stride of its rows.</summary>
    nint Fill(int row, int rows, int column, int columns, scoped Span<T> tile);
}

/// <summary>The product with a matrix that is never stored: each tile is computed once, and multiplies the whole block while it is in the cache.</summary>
internal static class TiledProduct
{
    public const int Rows = 24;
    public const int Columns = 128;

    /// <summary>output = factor · A · X, where an entry takes about <paramref name="entryWork"/> multiply-adds.</summary>
    public static void Multiply<T, TSource>(TSource source, T factor, double entryWork, ReadOnlySpan2D<T> x, Span2D<T> output, in Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TSource : ITileSource<T>, allows ref struct
    {
        output.Clear();
        int parts = WorkerPool.PartsFor(workspace.Pool, (double)output.Height * x.Height * (x.Width + entryWork), (output.Height + Rows - 1) / Rows);
        WorkerPool.Run(workspace.Pool, parts, new Job<T, TSource>(source, factor, x, output, workspace.CancellationToken));
        workspace.CancellationToken.ThrowIfCancellationRequested();
    }

    private readonly ref struct Job<T, TSource>(TSource source, T factor, ReadOnlySpan2D<T> x, Span2D<T> y, CancellationToken cancellation) : IParallelJob
        where T : unmanaged, IFloatingPointIeee754<T>
        where TSource : ITileSource<T>, allows ref struct
    {
        private readonly TSource _source = source;
        private readonly ReadOnlySpan2D<T> _x = x;
        private readonly Span2D<T> _y = y;

        [SkipLocalsInit]
        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(_y.Height, part, parts, Rows);
            Span<T> tile = stackalloc T[Rows * Columns];
            for (int row = start; row < start + count && !cancellation.IsCancellationRequested; row += Rows)
            {
                int rows = Math.Min(Rows, start + count - row);
                for (int column = 0; column < _x.Height; column += Columns)
                {
                    int columns = Math.Min(Columns, _x.Height - column);
                    Span2D<T> entries = tile.AsBlock(rows, (int)_source.Fill(row, rows, column, columns, tile)).ColumnRange(0, columns);
                    DenseProduct.Multiply<T>(entries, _x.RowRange(column, entries.Width), _y.RowRange(row, rows), pool: null, factor, accumulate: true);
                }
            }
        }
    }
}
