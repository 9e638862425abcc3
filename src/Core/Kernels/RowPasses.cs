using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>
/// Products of a block with one vector, and updates of rank two, for blocks that lie in the cache. They start at once,
/// which counts for rows of a few dozen entries, and take four rows at a time, so that each vector is loaded seldom.
/// </summary>
internal static class RowPasses
{
    private const int Group = 4;

    private static nuint Lanes => (nuint)Vector<double>.Count;

    /// <summary>x · y.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ref double xs = ref MemoryMarshal.GetReference(x), ys = ref MemoryMarshal.GetReference(y[..x.Length]);
        Vector<double> even = default, odd = default;
        nuint j = 0, length = (nuint)x.Length;
        for (; j + (2 * Lanes) <= length; j += 2 * Lanes)
        {
            even = MultiplyAdd(Load(ref xs, j), Load(ref ys, j), even);
            odd = MultiplyAdd(Load(ref xs, j + Lanes), Load(ref ys, j + Lanes), odd);
        }

        double sum = Vector.Sum(even + odd);
        for (; j < length; j++)
        {
            sum += Unsafe.Add(ref xs, j) * Unsafe.Add(ref ys, j);
        }

        return sum;
    }

    /// <summary>y += factor · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddMultiple(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double xs = ref MemoryMarshal.GetReference(x), ys = ref MemoryMarshal.GetReference(y[..x.Length]);
        Vector<double> factors = new(factor);
        nuint j = 0, length = (nuint)x.Length;
        for (; j + Lanes <= length; j += Lanes)
        {
            MultiplyAdd(factors, Load(ref xs, j), Load(ref ys, j)).StoreUnsafe(ref ys, j);
        }

        for (; j < length; j++)
        {
            Unsafe.Add(ref ys, j) += factor * Unsafe.Add(ref xs, j);
        }
    }

    /// <summary>y = Mx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(Span2D<double> m, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double xs = ref MemoryMarshal.GetReference(x[..m.Width]);
        nuint width = (nuint)m.Width;
        int i = 0;
        for (; i + Group <= m.Height; i += Group)
        {
            ref double row0 = ref Row(m, i), row1 = ref Row(m, i + 1);
            ref double row2 = ref Row(m, i + 2), row3 = ref Row(m, i + 3);
            Vector<double> sums0 = default, sums1 = default, sums2 = default, sums3 = default;
            nuint j = 0;
            for (; j + Lanes <= width; j += Lanes)
            {
                Vector<double> entries = Load(ref xs, j);
                sums0 = MultiplyAdd(Load(ref row0, j), entries, sums0);
                sums1 = MultiplyAdd(Load(ref row1, j), entries, sums1);
                sums2 = MultiplyAdd(Load(ref row2, j), entries, sums2);
                sums3 = MultiplyAdd(Load(ref row3, j), entries, sums3);
            }

            double sum0 = Vector.Sum(sums0), sum1 = Vector.Sum(sums1);
            double sum2 = Vector.Sum(sums2), sum3 = Vector.Sum(sums3);
            for (; j < width; j++)
            {
                double entry = Unsafe.Add(ref xs, j);
                sum0 += Unsafe.Add(ref row0, j) * entry;
                sum1 += Unsafe.Add(ref row1, j) * entry;
                sum2 += Unsafe.Add(ref row2, j) * entry;
                sum3 += Unsafe.Add(ref row3, j) * entry;
            }

            y[i] = sum0;
            y[i + 1] = sum1;
            y[i + 2] = sum2;
            y[i + 3] = sum3;
        }

        for (; i < m.Height; i++)
        {
            y[i] = Dot(m.GetRowSpan(i), x);
        }
    }

    /// <summary>y += Mᵀx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddTransposedProduct(Span2D<double> m, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double ys = ref MemoryMarshal.GetReference(y[..m.Width]);
        nuint width = (nuint)m.Width;
        int i = 0;
        for (; i + Group <= m.Height; i += Group)
        {
            ref double row0 = ref Row(m, i), row1 = ref Row(m, i + 1);
            ref double row2 = ref Row(m, i + 2), row3 = ref Row(m, i + 3);
            Vector<double> x0 = new(x[i]), x1 = new(x[i + 1]), x2 = new(x[i + 2]), x3 = new(x[i + 3]);
            nuint j = 0;
            for (; j + Lanes <= width; j += Lanes)
            {
                Vector<double> sums = MultiplyAdd(x0, Load(ref row0, j), Load(ref ys, j));
                sums = MultiplyAdd(x1, Load(ref row1, j), sums);
                sums = MultiplyAdd(x2, Load(ref row2, j), sums);
                MultiplyAdd(x3, Load(ref row3, j), sums).StoreUnsafe(ref ys, j);
            }

            for (; j < width; j++)
            {
                Unsafe.Add(ref ys, j) += (x0[0] * Unsafe.Add(ref row0, j)) + (x1[0] * Unsafe.Add(ref row1, j))
                    + (x2[0] * Unsafe.Add(ref row2, j)) + (x3[0] * Unsafe.Add(ref row3, j));
            }
        }

        for (; i < m.Height; i++)
        {
            AddMultiple(x[i], m.GetRowSpan(i), y);
        }
    }

    /// <summary>M −= axᵀ + byᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SubtractRankTwo(
        Span2D<double> m,
        ReadOnlySpan<double> a,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> b,
        ReadOnlySpan<double> y)
    {
        ref double xs = ref MemoryMarshal.GetReference(x[..m.Width]), ys = ref MemoryMarshal.GetReference(y[..m.Width]);
        nuint width = (nuint)m.Width;
        int i = 0;
        for (; i + Group <= m.Height; i += Group)
        {
            ref double row0 = ref Row(m, i), row1 = ref Row(m, i + 1);
            ref double row2 = ref Row(m, i + 2), row3 = ref Row(m, i + 3);
            Vector<double> a0 = new(-a[i]), a1 = new(-a[i + 1]), a2 = new(-a[i + 2]), a3 = new(-a[i + 3]);
            Vector<double> b0 = new(-b[i]), b1 = new(-b[i + 1]), b2 = new(-b[i + 2]), b3 = new(-b[i + 3]);
            nuint j = 0;
            for (; j + Lanes <= width; j += Lanes)
            {
                Vector<double> xj = Load(ref xs, j), yj = Load(ref ys, j);
                MultiplyAdd(b0, yj, MultiplyAdd(a0, xj, Load(ref row0, j))).StoreUnsafe(ref row0, j);
                MultiplyAdd(b1, yj, MultiplyAdd(a1, xj, Load(ref row1, j))).StoreUnsafe(ref row1, j);
                MultiplyAdd(b2, yj, MultiplyAdd(a2, xj, Load(ref row2, j))).StoreUnsafe(ref row2, j);
                MultiplyAdd(b3, yj, MultiplyAdd(a3, xj, Load(ref row3, j))).StoreUnsafe(ref row3, j);
            }

            for (; j < width; j++)
            {
                double xj = Unsafe.Add(ref xs, j), yj = Unsafe.Add(ref ys, j);
                Unsafe.Add(ref row0, j) += (a0[0] * xj) + (b0[0] * yj);
                Unsafe.Add(ref row1, j) += (a1[0] * xj) + (b1[0] * yj);
                Unsafe.Add(ref row2, j) += (a2[0] * xj) + (b2[0] * yj);
                Unsafe.Add(ref row3, j) += (a3[0] * xj) + (b3[0] * yj);
            }
        }

        for (; i < m.Height; i++)
        {
            AddMultiple(-a[i], x[..m.Width], m.GetRowSpan(i));
            AddMultiple(-b[i], y[..m.Width], m.GetRowSpan(i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double Row(Span2D<double> m, int row)
    {
        Debug.Assert(row < m.Height, "The row lies in the block.");
        return ref m.DangerousGetReferenceAt(row, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ref double first, nuint offset) => Vector.LoadUnsafe(ref first, offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> MultiplyAdd(Vector<double> x, Vector<double> y, Vector<double> addend) =>
        Vector.MultiplyAddEstimate(x, y, addend);
}
