using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Householder reflectors I − vvᵀ, for matrices whose largest entry is near 1.</summary>
internal static class Reflector
{
    // Stopping here keeps the tail of a matrix of low rank out of the subnormal range.
    private const double Negligible = 1e-40;

    /// <summary>Replaces x by the v that reflects it onto the first axis, and returns where it lands.</summary>
    public static double Make(Span<double> x) => Make(x, out _);

    /// <summary>The same. Past its first entry, v is <paramref name="scale"/> · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Make(Span<double> x, out double scale)
    {
        double norm = Math.Sqrt(RowPasses.Dot(x, x)), head = x[0], landing = -Math.CopySign(norm, head);
        scale = norm > Negligible ? 1 / Math.Sqrt(norm * (norm + Math.Abs(head))) : 0;
        x[0] = head - landing;
        TensorPrimitives.Multiply(x, scale, x);
        return norm > Negligible ? landing : 0;
    }

    /// <summary>Reflects each row of a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ApplyToRows(ReadOnlySpan<double> v, Span2D<double> block)
    {
        for (int i = 0; i < block.Height; i++)
        {
            Span<double> row = block.GetRowSpan(i);
            RowPasses.AddMultiple(-RowPasses.Dot(row, v), v, row);
        }
    }

    /// <summary>Divides a matrix by the power of two nearest its largest entry, and returns that.</summary>
    public static double Normalize(Span2D<double> matrix)
    {
        double unit = Precision.UnitOf<double>(Reductions.MaxMagnitude<double>(matrix));
        Elementwise.Scale(1 / unit, matrix, matrix, pool: null);
        return unit;
    }
}
