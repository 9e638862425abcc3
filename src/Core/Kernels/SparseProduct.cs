namespace RandSimd;

/// <summary>A CSR matrix times a block: panels and threads around the generated kernels. The caller has checked structure and shapes.</summary>
internal static unsafe class SparseProduct
{
    /// <summary>How many entries ahead the kernels fetch the row that an entry points to.</summary>
    public const int PrefetchDistance = 16;

    // A block that stays in the second-level cache gains nothing from prefetching.
    private const long PrefetchAboveBytes = 4 << 20;

    /// <summary>output = A · X.</summary>
    public static void Multiply<T>(CsrEntries<T> a, ReadOnlySpan2D<T> x, Span2D<T> output, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        WorkerPool.Run(pool, Parts(a, x.Width, pool, output.Height), new Job<T>(a, x, output, transposed: false));

    /// <summary>output = Aᵀ · X. Any row may add to any other, so threads take different cache lines of every row.</summary>
    public static void MultiplyTransposed<T>(CsrEntries<T> a, ReadOnlySpan2D<T> x, Span2D<T> output, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        output.Clear();
        int limit = Math.Min(pool?.ThreadCount ?? 1, x.Width / Job<T>.ColumnGrain);
        WorkerPool.Run(pool, Parts(a, x.Width, pool, limit), new Job<T>(a, x, output, transposed: true));
    }

    /// <summary>output += Aᵀ · X, on this thread.</summary>
    public static void AddTransposed<T>(CsrEntries<T> a, ReadOnlySpan2D<T> x, Span2D<T> output)
        where T : unmanaged, IFloatingPointIeee754<T> => new Job<T>(a, x, output, transposed: true).Run(0, 1);

    private static int Parts<T>(CsrEntries<T> a, int width, WorkerPool? pool, int limit)
        where T : INumberBase<T> => WorkerPool.PartsFor(pool, 4.0 * ((long)a.Indices.Length + a.Offsets.Length) * Math.Max(width, 4), limit);

    private readonly ref struct Job<T>(CsrEntries<T> a, ReadOnlySpan2D<T> x, Span2D<T> y, bool transposed) : IParallelJob
        where T : unmanaged, INumberBase<T>
    {
        private readonly CsrEntries<T> _a = a;
        private readonly ReadOnlySpan2D<T> _x = x;
        private readonly Span2D<T> _y = y;

        public static int ColumnGrain => 128 / sizeof(T);

        public void Run(int part, int parts)
        {
            int firstRow = transposed ? 0 : FirstRow(part, parts);
            int endRow = transposed ? _a.Offsets.Length - 1 : FirstRow(part + 1, parts);
            (int firstColumn, int width) = transposed ? WorkerPool.Range(_x.Width, part, parts, ColumnGrain) : (0, _x.Width);
            KernelSet<T> kernels = KernelSet<T>.For(width);
            fixed (int* offsets = _a.Offsets, indices = _a.Indices)
            fixed (T* values = _a.Values, firstX = &_x.DangerousGetReference(), firstY = &_y.DangerousGetReference())
            {
                long scatteredBytes = (transposed ? _y.Length : _x.Length) * (long)sizeof(T);
                var panel = new SparsePanel<T>
                {
                    Offsets = offsets + firstRow,
                    Indices = indices,
                    Values = values,
                    StrideX = _x.Stride(),
                    StrideY = _y.Stride(),
                    Rows = endRow - firstRow,
                    PrefetchEnd = scatteredBytes > PrefetchAboveBytes ? _a.Indices.Length - PrefetchDistance - 1 : 0,
                };
                for (int column = 0; column < width; column += panel.Width)
                {
                    panel.Width = kernels.NextPanel(width - column, kernels.SparseWidth);
                    panel.X = firstX + firstColumn + column;
                    panel.Y = firstY + (firstRow * panel.StrideY) + firstColumn + column;
                    kernels.Sparse(panel, transposed);
                }
            }
        }

        /// <summary>Cuts the rows so that each part has about the same number of entries plus rows.</summary>
        private int FirstRow(int part, int parts)
        {
            int low = 0, high = _a.Offsets.Length - 1;
            long wanted = ((long)_a.Indices.Length + high) * part / parts;
            while (low < high)
            {
                int middle = low + ((high - low) / 2);
                (low, high) = (long)_a.Offsets[middle] + middle < wanted ? (middle + 1, high) : (low, middle);
            }

            return low;
        }
    }
}
