using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>
/// An update and a product in one pass, for long rows, whose loads and stores take longer than their arithmetic.
/// </summary>
internal static class FusedRowPass
{
    /// <summary>
    /// The height of a block whose factors and sums just fit into the registers. Any other takes two passes.
    /// </summary>
    public const int Rows = 4;

    /// <summary>M −= axᵀ + byᵀ, and then a = Mv.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SubtractAndMultiply(
        Span2D<double> m,
        Span<double> a,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> b,
        ReadOnlySpan<double> y,
        ReadOnlySpan<double> v)
    {
        if (m.Height != Rows)
        {
            RowPasses.SubtractRankTwo(m, a, x, b, y);
            RowPasses.Multiply(m, v, a);
            return;
        }

        ref double xs = ref MemoryMarshal.GetReference(x[..m.Width]), ys = ref MemoryMarshal.GetReference(y[..m.Width]);
        ref double vs = ref MemoryMarshal.GetReference(v[..m.Width]);
        ref double row0 = ref m.DangerousGetReferenceAt(0, 0), row1 = ref m.DangerousGetReferenceAt(1, 0);
        ref double row2 = ref m.DangerousGetReferenceAt(2, 0), row3 = ref m.DangerousGetReferenceAt(3, 0);
        Vector<double> a0 = new(-a[0]), a1 = new(-a[1]), a2 = new(-a[2]), a3 = new(-a[3]);
        Vector<double> b0 = new(-b[0]), b1 = new(-b[1]), b2 = new(-b[2]), b3 = new(-b[3]);
        Vector<double> sums0 = default, sums1 = default, sums2 = default, sums3 = default;
        nuint j = 0, width = (nuint)m.Width, lanes = (nuint)Vector<double>.Count;
        for (; j + lanes <= width; j += lanes)
        {
            Vector<double> xj = Vector.LoadUnsafe(ref xs, j), yj = Vector.LoadUnsafe(ref ys, j);
            sums0 = Vector.MultiplyAddEstimate(
                Update(ref row0, j, a0, xj, b0, yj), Vector.LoadUnsafe(ref vs, j), sums0);
            sums1 = Vector.MultiplyAddEstimate(
                Update(ref row1, j, a1, xj, b1, yj), Vector.LoadUnsafe(ref vs, j), sums1);
            sums2 = Vector.MultiplyAddEstimate(
                Update(ref row2, j, a2, xj, b2, yj), Vector.LoadUnsafe(ref vs, j), sums2);
            sums3 = Vector.MultiplyAddEstimate(
                Update(ref row3, j, a3, xj, b3, yj), Vector.LoadUnsafe(ref vs, j), sums3);
        }

        ReadOnlySpan<double> sums = [Vector.Sum(sums0), Vector.Sum(sums1), Vector.Sum(sums2), Vector.Sum(sums3)];
        for (int i = 0; i < Rows; i++)
        {
            Span<double> row = m.GetRowSpan(i);
            double sum = sums[i];
            for (int column = (int)j; column < row.Length; column++)
            {
                row[column] -= (a[i] * x[column]) + (b[i] * y[column]);
                sum += row[column] * v[column];
            }

            a[i] = sum;
        }
    }

    /// <summary>Adds ax + by to one vector of a row, and returns the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Update(
        ref double row, nuint offset, Vector<double> a, Vector<double> x, Vector<double> b, Vector<double> y)
    {
        Vector<double> entries = Vector.MultiplyAddEstimate(
            b, y, Vector.MultiplyAddEstimate(a, x, Vector.LoadUnsafe(ref row, offset)));
        entries.StoreUnsafe(ref row, offset);
        return entries;
    }
}
