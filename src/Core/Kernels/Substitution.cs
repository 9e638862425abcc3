using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Solves with a small upper triangular matrix, where the recursion of a large one ends.</summary>
internal static unsafe class Substitution
{
    /// <summary>A multiple of every tile height, so that the products above these blocks have whole tiles.</summary>
    public const int MaxRows = 24;

    private const int ColumnGrain = 128;

    /// <summary>The first of two near halves of more than <see cref="MaxRows"/> rows, in whole blocks.</summary>
    public static int Split(int rows) => (rows + MaxRows) / (2 * MaxRows) * MaxRows;

    /// <summary>Replaces X by R⁻¹X, or by R⁻ᵀX if <paramref name="transposed"/>.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve<T>(ReadOnlySpan2D<T> r, Span2D<T> x, bool transposed, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = r.Height;
        if (size > MaxRows || r.Width != size || x.Height != size)
        {
            throw new ArgumentException("The shapes of a triangular solve do not match.", nameof(x));
        }

        if (x.IsEmpty)
        {
            return;
        }

        // Back substitution is forward substitution with rows and columns in reverse order.
        T* lower = stackalloc T[MaxRows * MaxRows];
        int start = transposed ? 0 : size - 1;
        nint rowStep = transposed ? 1 : -r.Stride();
        nint columnStep = transposed ? r.Stride() : -1;
        fixed (T* corner = &r.DangerousGetReferenceAt(start, start), firstRow = &x.DangerousGetReferenceAt(start, 0))
        {
            for (int i = 0; i < size; i++)
            {
                T* entry = corner + (i * rowStep);
                for (int j = 0; j < i; j++, entry += columnStep)
                {
                    lower[(i * size) + j] = -*entry;
                }

                lower[(i * size) + i] = T.One / *entry;
            }

            var whole = new DensePanel<T>
            {
                A = lower,
                StrideA = size,
                Y = firstRow,
                StrideY = transposed ? x.Stride() : -x.Stride(),
                Rows = size,
                Width = x.Width,
            };
            int parts = WorkerPool.PartsFor(pool, (double)size * size * x.Width, x.Width / ColumnGrain);
            WorkerPool.Run(pool, parts, new Job<T>(whole));
        }
    }

    private readonly struct Job<T>(DensePanel<T> whole) : IParallelJob
        where T : unmanaged
    {
        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(whole.Width, part, parts, ColumnGrain);
            KernelSet<T>.For(whole.Width).Substitute(whole with { Y = whole.Y + start, Width = count });
        }
    }
}
