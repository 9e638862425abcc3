using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>A Lanczos step's vector work in one pass, for a narrow block with its own coefficients in each column.</summary>
internal static class LanczosUpdate
{
    private const int ChunkRows = 32;

    /// <summary>previous = c₀ ∘ product / weight + c₁ ∘ current + c₂ ∘ previous, and squares[j] = Σᵢ weightᵢ · previousᵢⱼ².</summary>
    /// <remarks>The blocks are contiguous, the weights go by row, and the three coefficient vectors follow one another.</remarks>
    public static void Run<T>(ReadOnlySpan<T> weights, ReadOnlySpan<T> coefficients, Span2D<T> product, Span2D<T> current, Span2D<T> previous, Span<double> squares, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = product.Width, segments = Reductions.Segments(product.Height);
        Span<double> partial = stackalloc double[segments * width];
        bool worthSharing = WorkerPool.PartsFor(pool, (double)product.Length * Elementwise.WorkPerElement, segments) > 1;
        WorkerPool.Run(worthSharing ? pool : null, segments, new Job<T>(weights, coefficients, product, current, previous, partial));
        squares[..width].Clear();
        for (int segment = 0; segment < segments; segment++)
        {
            Reductions.AddWide<double>(partial.Slice(segment * width, width), squares);
        }
    }

    private readonly ref struct Job<T>(ReadOnlySpan<T> weights, ReadOnlySpan<T> coefficients, Span2D<T> product, Span2D<T> current, Span2D<T> previous, Span<double> partial) : IParallelJob
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ReadOnlySpan<T> _weights = weights;
        private readonly ReadOnlySpan<T> _coefficients = coefficients;
        private readonly Span2D<T> _product = product;
        private readonly Span2D<T> _current = current;
        private readonly Span2D<T> _previous = previous;
        private readonly Span<double> _partial = partial;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(_product.Height, part, parts);
            int width = _product.Width;
            Span<double> sums = _partial.Slice(part * width, width);
            Span<T> inverses = stackalloc T[ChunkRows];
            for (int first = start; first < start + count; first += ChunkRows)
            {
                ReadOnlySpan<T> weights = _weights.Slice(first, Math.Min(ChunkRows, start + count - first));
                for (int row = 0; row < weights.Length; row++)
                {
                    inverses[row] = T.One / weights[row];
                }

                ref T w = ref _product.DangerousGetReferenceAt(first, 0), v = ref _current.DangerousGetReferenceAt(first, 0), u = ref _previous.DangerousGetReferenceAt(first, 0);
                int column = 0;
                for (; Vector.IsHardwareAccelerated && column + Vector<T>.Count <= width; column += Vector<T>.Count)
                {
                    Vector<T> a = Vector.LoadUnsafe(in _coefficients[column]), b = Vector.LoadUnsafe(in _coefficients[width + column]), c = Vector.LoadUnsafe(in _coefficients[(2 * width) + column]);
                    Vector<T> sum = Vector<T>.Zero;
                    nuint i = (nuint)column;

                    // The loop runs down a strip of the chunk, and meanwhile fetches the next chunk in order.
                    nint ahead = ChunkRows * (nint)(width + column);
                    for (int row = 0; row < weights.Length; row++, i += (nuint)width, ahead += Vector<T>.Count)
                    {
                        Prefetch.At(ref w, ahead);
                        Prefetch.At(ref v, ahead);
                        Prefetch.At(ref u, ahead);
                        Vector<T> next = (Vector.LoadUnsafe(ref w, i) * inverses[row] * a) + (Vector.LoadUnsafe(ref v, i) * b) + (Vector.LoadUnsafe(ref u, i) * c);
                        next.StoreUnsafe(ref u, i);
                        sum += next * weights[row] * next;
                    }

                    Reductions.AddWide(sum, ref sums[column]);
                }

                for (; column < width; column++)
                {
                    T a = _coefficients[column], b = _coefficients[width + column], c = _coefficients[(2 * width) + column], sum = T.Zero;
                    for (int row = 0, i = column; row < weights.Length; row++, i += width)
                    {
                        T next = Unsafe.Add(ref u, i) = (Unsafe.Add(ref w, i) * inverses[row] * a) + (Unsafe.Add(ref v, i) * b) + (Unsafe.Add(ref u, i) * c);
                        sum += next * weights[row] * next;
                    }

                    sums[column] += sum.ToDouble();
                }
            }
        }
    }
}
