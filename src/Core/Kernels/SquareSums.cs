using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>Sums of ((x − centre) · scale)² in double, a row at a time. The buffer is as long as the row.</summary>
internal static class SquareSums
{
    private const int ColumnGrain = 128;

    public static double OfRow<T>(ReadOnlySpan<T> row, double centre, double scale, Span<double> buffer)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<double> wide = Widen(row, buffer);
        if (centre != 0)
        {
            TensorPrimitives.Subtract(wide, centre, buffer);
            wide = buffer;
        }

        return TensorPrimitives.SumOfSquares(Scale(wide, scale, buffer));
    }

    /// <summary>Empty centres are 0. Threads take different columns, so each sum keeps its order.</summary>
    public static void AddToColumns<T>(ReadOnlySpan2D<T> rows, ReadOnlySpan<double> centres, double scale, Span<double> squares, Span<double> buffer, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T> => WorkerPool.Run(
            pool,
            WorkerPool.PartsFor(pool, (double)rows.Length * Elementwise.WorkPerElement, Math.Min(pool?.ThreadCount ?? 1, rows.Width / ColumnGrain)),
            new ColumnJob<T>(rows, centres, scale, squares, buffer));

    public static void AddToColumns<T>(ReadOnlySpan<T> row, ReadOnlySpan<double> centres, double scale, Span<double> squares, Span<double> buffer)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<double> wide = Widen(row, buffer);
        if (!centres.IsEmpty)
        {
            TensorPrimitives.Subtract(wide, centres, buffer);
            wide = buffer;
        }

        wide = Scale(wide, scale, buffer);
        TensorPrimitives.MultiplyAdd(wide, wide, squares, squares);
    }

    private static ReadOnlySpan<double> Widen<T>(ReadOnlySpan<T> row, Span<double> buffer)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(double))
        {
            return MemoryMarshal.Cast<T, double>(row);
        }

        TensorPrimitives.ConvertTruncating(row, buffer);
        return buffer;
    }

    private static ReadOnlySpan<double> Scale(ReadOnlySpan<double> row, double scale, Span<double> buffer)
    {
        if (scale == 1)
        {
            return row;
        }

        TensorPrimitives.Multiply(row, scale, buffer);
        return buffer;
    }

    private readonly ref struct ColumnJob<T>(ReadOnlySpan2D<T> rows, ReadOnlySpan<double> centres, double scale, Span<double> squares, Span<double> buffer) : IParallelJob
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ReadOnlySpan2D<T> _rows = rows;
        private readonly ReadOnlySpan<double> _centres = centres;
        private readonly Span<double> _squares = squares;
        private readonly Span<double> _buffer = buffer;

        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(_rows.Width, part, parts, ColumnGrain);
            for (int i = 0; i < _rows.Height && count > 0; i++)
            {
                AddToColumns(_rows.GetRowSpan(i).Slice(start, count), _centres.IsEmpty ? default : _centres.Slice(start, count), scale, _squares.Slice(start, count), _buffer.Slice(start, count));
            }
        }
    }
}
