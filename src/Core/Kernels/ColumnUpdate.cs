using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Combines two blocks with factors that differ from column to column.</summary>
internal static class ColumnUpdate
{
    /// <summary>Column j of y = xFactors[j] · column j of x + yFactors[j] · itself. Empty factors are all 1.</summary>
    public static void Run<T>(ReadOnlySpan<T> xFactors, ReadOnlySpan2D<T> x, ReadOnlySpan<T> yFactors, Span2D<T> y, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<T> ones = stackalloc T[y.Width];
        ones.Fill(T.One);
        Share(xFactors.IsEmpty ? ones : xFactors, x, yFactors.IsEmpty ? ones : yFactors[..y.Width], y, pool);
    }

    /// <summary>Column j of y = factors[j] · column j of x, which may be the very same block.</summary>
    public static void Scale<T>(ReadOnlySpan<T> factors, ReadOnlySpan2D<T> x, Span2D<T> y, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T> => Share(factors, x, default, y, pool);

    /// <summary>With no factors for y, it is not read.</summary>
    private static void Share<T>(ReadOnlySpan<T> xFactors, ReadOnlySpan2D<T> x, ReadOnlySpan<T> yFactors, Span2D<T> y, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var job = new Job<T>(xFactors[..y.Width], x.Part(0, 0, y.Height, y.Width), yFactors, y);
        WorkerPool.Run(pool, WorkerPool.PartsFor(pool, (double)y.Length * Elementwise.WorkPerElement, y.Height), job);
    }

    private readonly ref struct Job<T>(ReadOnlySpan<T> xFactors, ReadOnlySpan2D<T> x, ReadOnlySpan<T> yFactors, Span2D<T> y) : IParallelJob
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ReadOnlySpan<T> _xFactors = xFactors;
        private readonly ReadOnlySpan2D<T> _x = x;
        private readonly ReadOnlySpan<T> _yFactors = yFactors;
        private readonly Span2D<T> _y = y;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(_y.Height, part, parts);
            ReadOnlySpan<T> a = _xFactors, b = _yFactors;
            for (int row = start; row < start + count; row++)
            {
                ref T source = ref _x.DangerousGetReferenceAt(row, 0), target = ref _y.DangerousGetReferenceAt(row, 0);
                int j = 0;
                for (; Vector.IsHardwareAccelerated && j + Vector<T>.Count <= a.Length; j += Vector<T>.Count)
                {
                    Vector<T> scaled = Vector.LoadUnsafe(in a[j]) * Vector.LoadUnsafe(ref source, (nuint)j);
                    (b.IsEmpty ? scaled : scaled + (Vector.LoadUnsafe(in b[j]) * Vector.LoadUnsafe(ref target, (nuint)j))).StoreUnsafe(ref target, (nuint)j);
                }

                for (; j < a.Length; j++)
                {
                    T scaled = a[j] * Unsafe.Add(ref source, j);
                    Unsafe.Add(ref target, j) = b.IsEmpty ? scaled : scaled + (b[j] * Unsafe.Add(ref target, j));
                }
            }
        }
    }
}
