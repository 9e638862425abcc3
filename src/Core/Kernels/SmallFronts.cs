using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Cholesky's steps on a panel [R₁₁ R₁₂] so small that packing or a recursion would cost more than the arithmetic.
/// Shapes are not checked. Vectors are counted from the end of a row, so that those of all rows line up.
/// </summary>
internal static unsafe class SmallFronts
{
    private const int Sums = 4;

    /// <summary>
    /// Replaces the first rows of a symmetric matrix by those of R, one at a time: rᵢ = (aᵢ − Σₚ rₚᵢ rₚ) / rᵢᵢ over
    /// p &lt; i. Entries below the diagonal may be overwritten. Returns −1, or the row whose pivot is not above 0.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int FactorRows<T>(Span2D<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint stride = rows.Stride(), lanes = Vector<T>.Count;
        fixed (T* first = &rows.DangerousGetReference())
        {
            T* row = first;
            for (int i = 0; i < rows.Height; i++, row += stride)
            {
                T pivot = row[i];
                for (T* above = first; above != row; above += stride)
                {
                    pivot = T.MultiplyAddEstimate(-above[i], above[i], pivot);
                }

                if (!(pivot > T.Zero))
                {
                    return i;
                }

                T root = T.Sqrt(pivot), reciprocal = T.One / root;
                nint end = rows.Width;
                for (; end - (Sums * lanes) > i - lanes + 1 && end >= Sums * lanes; end -= Sums * lanes)
                {
                    FinishVectors(first, row, stride, i, end - (Sums * lanes), reciprocal);
                }

                for (; end > i + 1 && end >= lanes; end -= lanes)
                {
                    FinishVector(first, row, stride, i, end - lanes, reciprocal);
                }

                for (nint j = i + 1; j < end; j++)
                {
                    T sum = row[j];
                    for (T* above = first; above != row; above += stride)
                    {
                        sum = T.MultiplyAddEstimate(-above[i], above[j], sum);
                    }

                    row[j] = sum * reciprocal;
                }

                row[i] = root;
            }
        }

        return -1;
    }

    /// <summary>C = −RᵀR on and above the diagonal, whatever C held. Entries below it may be overwritten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void NegatedGram<T>(ReadOnlySpan2D<T> r, Span2D<T> c)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        KernelSet<T> kernels = KernelSet<T>.For(r.Width);
        fixed (T* firstR = &r.DangerousGetReference(), firstC = &c.DangerousGetReference())
        {
            var panel = new DensePanel<T>
            {
                A = firstR,
                StrideA = r.Stride(),
                StrideX = r.Stride(),
                StrideY = c.Stride(),
                Depth = r.Height,
                Alpha = -T.One,
            };

            // The odd strip comes first, where it is shortest.
            for (int end = r.Width; end > 0; end -= panel.Width)
            {
                panel.Width = kernels.NextPanel(end, kernels.DenseWidth);
                panel.Rows = end;
                panel.X = firstR + end - panel.Width;
                panel.Y = firstC + end - panel.Width;
                kernels.Dense(panel, transposed: true);
            }
        }
    }

    /// <summary>For a vector on the whole front: x₁ ← R₁₁⁻ᵀx₁, and then x₂ −= R₁₂ᵀx₁.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SubstituteForward<T>(ReadOnlySpan2D<T> panel, Span<T> front)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint stride = panel.Stride(), lanes = Vector<T>.Count;
        fixed (T* first = &panel.DangerousGetReference(), x = front)
        {
            T* row = first;
            for (nint i = 0; i < panel.Height; i++, row += stride)
            {
                x[i] /= row[i];
                T factor = -x[i];
                var factors = new Vector<T>(factor);
                nint j = i + 1;
                for (nint aligned = j + ((front.Length - j) & (lanes - 1)); j < aligned; j++)
                {
                    x[j] = T.MultiplyAddEstimate(factor, row[j], x[j]);
                }

                for (; j < front.Length; j += lanes)
                {
                    MultiplyAdd(factors, Vector.Load(row + j), Vector.Load(x + j)).Store(x + j);
                }
            }
        }
    }

    /// <summary>For a vector on the whole front: x₁ ← R₁₁⁻¹(x₁ − R₁₂x₂).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SubstituteBackward<T>(ReadOnlySpan2D<T> panel, Span<T> front)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint stride = panel.Stride(), lanes = Vector<T>.Count;
        fixed (T* first = &panel.DangerousGetReference(), x = front)
        {
            for (nint i = panel.Height - 1; i >= 0; i--)
            {
                T* row = first + (i * stride);
                Vector<T> even = default, odd = default;
                nint end = front.Length;
                for (; end - (2 * lanes) > i; end -= 2 * lanes)
                {
                    even = MultiplyAdd(Vector.Load(row + end - lanes), Vector.Load(x + end - lanes), even);
                    odd = MultiplyAdd(Vector.Load(row + end - (2 * lanes)), Vector.Load(x + end - (2 * lanes)), odd);
                }

                T sum = Vector.Sum(even + odd);
                while (--end > i)
                {
                    sum = T.MultiplyAddEstimate(row[end], x[end], sum);
                }

                x[i] = (x[i] - sum) / row[i];
            }
        }
    }

    /// <summary>
    /// Zeroes the entries whose products would underflow, which many processors take a hundred cycles for. The block
    /// must belong to a matrix of about unit diagonal, beside whose rounding those entries are nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void DropNegligible<T>(Span2D<T> block)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T least = T.CreateTruncating(typeof(T) == typeof(float) ? 1e-18 : 1e-150);
        var leasts = new Vector<T>(least);
        nint stride = block.Stride(), lanes = Vector<T>.Count;
        bool isContiguous = stride == block.Width;
        nint rows = isContiguous ? 1 : block.Height, width = isContiguous ? block.Length : block.Width;
        fixed (T* first = &block.DangerousGetReference())
        {
            for (T* row = first; rows > 0; rows--, row += stride)
            {
                nint j = 0;
                for (; j + lanes <= width; j += lanes)
                {
                    Vector<T> entries = Vector.Load(row + j);
                    Vector.AndNot(entries, Vector.LessThan(Vector.Abs(entries), leasts)).Store(row + j);
                }

                for (; j < width; j++)
                {
                    row[j] = T.Abs(row[j]) < least ? T.Zero : row[j];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FinishVectors<T>(T* first, T* row, nint stride, nint i, nint column, T reciprocal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint lanes = Vector<T>.Count;
        T* y = row + column;
        Vector<T> s0 = Vector.Load(y), s1 = Vector.Load(y + lanes);
        Vector<T> s2 = Vector.Load(y + (2 * lanes)), s3 = Vector.Load(y + (3 * lanes));
        for (T* above = first; above != row; above += stride)
        {
            Vector<T> factor = -new Vector<T>(above[i]);
            s0 = MultiplyAdd(factor, Vector.Load(above + column), s0);
            s1 = MultiplyAdd(factor, Vector.Load(above + column + lanes), s1);
            s2 = MultiplyAdd(factor, Vector.Load(above + column + (2 * lanes)), s2);
            s3 = MultiplyAdd(factor, Vector.Load(above + column + (3 * lanes)), s3);
        }

        (s0 * reciprocal).Store(y);
        (s1 * reciprocal).Store(y + lanes);
        (s2 * reciprocal).Store(y + (2 * lanes));
        (s3 * reciprocal).Store(y + (3 * lanes));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FinishVector<T>(T* first, T* row, nint stride, nint i, nint column, T reciprocal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> sum = Vector.Load(row + column);
        for (T* above = first; above != row; above += stride)
        {
            sum = MultiplyAdd(-new Vector<T>(above[i]), Vector.Load(above + column), sum);
        }

        (sum * reciprocal).Store(row + column);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> MultiplyAdd<T>(Vector<T> a, Vector<T> b, Vector<T> c) => typeof(T) == typeof(float)
        ? Vector.MultiplyAddEstimate(a.As<T, float>(), b.As<T, float>(), c.As<T, float>()).As<float, T>()
        : Vector.MultiplyAddEstimate(a.As<T, double>(), b.As<T, double>(), c.As<T, double>()).As<double, T>();
}
