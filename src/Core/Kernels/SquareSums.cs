using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>Sums of ((x − centre) · scale)² in double, a row at a time. The buffer is as long as the row.</summary>
internal static class SquareSums
{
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

    /// <summary>Empty centres are 0.</summary>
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
}
