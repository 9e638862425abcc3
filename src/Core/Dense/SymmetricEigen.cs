using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The eigenvalues of a dense symmetric matrix, by reflecting it to tridiagonal form.</summary>
internal static class SymmetricEigen
{
    public static long GetScratchLength<T>(int size)
        where T : unmanaged => 3 * Scratch<T>.Doubles(size);

    /// <summary>Fills <paramref name="values"/> in ascending order. The upper triangle of <paramref name="a"/> is used, and overwritten.</summary>
    public static void Solve<T>(Span2D<double> a, Span<double> values, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = a.Height;
        double unit = Reflector.Normalize(a);
        Span<double> beside = workspace.Take<double>(size), w = workspace.Take<double>(size), product = workspace.Take<double>(size);

        // A reflection subtracts vwᵀ + wvᵀ. That is put off until the next one's product, so that each step is one pass.
        w.Clear();
        ReadOnlySpan<double> v = a.GetRowSpan(0);
        for (int i = 0; i < size; i++)
        {
            workspace.CancellationToken.ThrowIfCancellationRequested();
            workspace.Progress?.Report(1 - Math.Pow(1 - ((double)i / size), 3));
            Span<double> next = a.GetRowSpan(i);
            for (int j = i; j < size; j++)
            {
                next[j] -= (v[i] * w[j]) + (w[i] * v[j]);
            }

            values[i] = next[i];
            beside[i] = i + 1 < size ? Reflector.Make(next[(i + 1)..]) : 0;
            product.Clear();
            for (int j = i + 1; j < size; j++)
            {
                UpdateAndMultiply(a.GetRowSpan(j)[j..], v[j..], w[j..], next[j..], product[j..]);
            }

            TensorPrimitives.MultiplyAdd(next, -TensorPrimitives.Dot<double>(product, next) / 2, product, w);
            v = next;
        }

        TridiagonalEigen.Solve(values, beside);
        TensorPrimitives.Multiply(values, unit, values);
        values.Sort();
    }

    /// <summary>Brings one row of the upper triangle up to date, and adds its part of the product with x, as a row and as a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateAndMultiply(Span<double> row, ReadOnlySpan<double> v, ReadOnlySpan<double> w, ReadOnlySpan<double> x, Span<double> product)
    {
        double v0 = v[0], w0 = w[0], x0 = x[0];
        row[0] -= 2 * v0 * w0;
        Vector<double> sums = Vector<double>.Zero;
        int j = 1;
        for (; j + Vector<double>.Count <= row.Length; j += Vector<double>.Count)
        {
            Vector<double> entries = Vector.LoadUnsafe(in row[0], (nuint)j) - ((v0 * Vector.LoadUnsafe(in w[0], (nuint)j)) + (w0 * Vector.LoadUnsafe(in v[0], (nuint)j)));
            entries.StoreUnsafe(ref row[0], (nuint)j);
            sums += entries * Vector.LoadUnsafe(in x[0], (nuint)j);
            (Vector.LoadUnsafe(in product[0], (nuint)j) + (entries * x0)).StoreUnsafe(ref product[0], (nuint)j);
        }

        double sum = Vector.Sum(sums) + (row[0] * x0);
        for (; j < row.Length; j++)
        {
            row[j] -= (v0 * w[j]) + (w0 * v[j]);
            sum += row[j] * x[j];
            product[j] += row[j] * x0;
        }

        product[0] += sum;
    }
}
