using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Moves entries between a compact block and the rows or columns of a larger one that a rising list names. Nothing is
/// checked. Runs of consecutive places move as vectors, and four rows share each look at the list.
/// </summary>
internal static unsafe class IndexedMoves
{
    private const int Together = 4;

    /// <summary>
    /// target[places[i] − corner, places[j] − corner] += source[i, j], for first ≤ i &lt; end and j ≥ i. The source is
    /// square, and both are contiguous. Entries below the target's diagonal may change too.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ExtendAdd<T>(
        ref T source, ReadOnlySpan<int> places, int first, int end, Span2D<T> target, int corner)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint size = places.Length, stride = target.Width, lanes = Vector<T>.Count;
        fixed (T* from = &source, to = &target.DangerousGetReference())
        fixed (int* place = places)
        {
            T* origin = to - (corner * (stride + 1));
            nint i = first;
            for (; i + Together <= end; i += Together)
            {
                T* t0 = origin + (place[i] * stride), t1 = origin + (place[i + 1] * stride);
                T* t2 = origin + (place[i + 2] * stride), t3 = origin + (place[i + 3] * stride);
                for (nint j = i; j < size;)
                {
                    T* s0 = from + (i * size) + j, s2 = s0 + (2 * size);
                    nint column = place[j];
                    if (IsRun<T>(place, j, size))
                    {
                        (Vector.Load(t0 + column) + Vector.Load(s0)).Store(t0 + column);
                        (Vector.Load(t1 + column) + Vector.Load(s0 + size)).Store(t1 + column);
                        (Vector.Load(t2 + column) + Vector.Load(s2)).Store(t2 + column);
                        (Vector.Load(t3 + column) + Vector.Load(s2 + size)).Store(t3 + column);
                        j += lanes;
                    }
                    else
                    {
                        t0[column] += s0[0];
                        t1[column] += s0[size];
                        t2[column] += s2[0];
                        t3[column] += s2[size];
                        j++;
                    }
                }
            }

            for (; i < end; i++)
            {
                T* row = from + (i * size), into = origin + (place[i] * stride);
                for (nint j = i; j < size; j++)
                {
                    into[place[j]] += row[j];
                }
            }
        }
    }

    /// <summary>target[i, j] = source[places[i], places[j]].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Extract<T>(ReadOnlySpan2D<T> source, ReadOnlySpan<int> places, Span2D<T> target)
        where T : unmanaged
    {
        nint size = places.Length, sourceStride = source.Stride(), stride = target.Stride(), lanes = Vector<T>.Count;
        fixed (T* from = &source.DangerousGetReference(), to = &target.DangerousGetReference())
        fixed (int* place = places)
        {
            nint i = 0;
            for (; i + Together <= size; i += Together)
            {
                T* s0 = from + (place[i] * sourceStride), s1 = from + (place[i + 1] * sourceStride);
                T* s2 = from + (place[i + 2] * sourceStride), s3 = from + (place[i + 3] * sourceStride);
                for (nint j = 0; j < size;)
                {
                    T* t0 = to + (i * stride) + j, t2 = t0 + (2 * stride);
                    nint column = place[j];
                    if (IsRun<T>(place, j, size))
                    {
                        Vector.Load(s0 + column).Store(t0);
                        Vector.Load(s1 + column).Store(t0 + stride);
                        Vector.Load(s2 + column).Store(t2);
                        Vector.Load(s3 + column).Store(t2 + stride);
                        j += lanes;
                    }
                    else
                    {
                        t0[0] = s0[column];
                        t0[stride] = s1[column];
                        t2[0] = s2[column];
                        t2[stride] = s3[column];
                        j++;
                    }
                }
            }

            for (; i < size; i++)
            {
                T* row = from + (place[i] * sourceStride), into = to + (i * stride);
                for (nint j = 0; j < size; j++)
                {
                    into[j] = row[place[j]];
                }
            }
        }
    }

    /// <summary>target = sourceᵀ, for a source of few rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Transpose<T>(ReadOnlySpan2D<T> source, Span2D<T> target)
        where T : unmanaged
    {
        nint stride = source.Stride(), targetStride = target.Stride(), height = source.Height, width = source.Width;
        fixed (T* from = &source.DangerousGetReference(), to = &target.DangerousGetReference())
        {
            for (nint j = 0; j < width; j++)
            {
                T* entry = from + j, row = to + (j * targetStride);
                nint i = 0;
                for (; i + Together <= height; i += Together, entry += Together * stride)
                {
                    row[i] = entry[0];
                    row[i + 1] = entry[stride];
                    row[i + 2] = entry[2 * stride];
                    row[i + 3] = entry[3 * stride];
                }

                for (; i < height; i++, entry += stride)
                {
                    row[i] = *entry;
                }
            }
        }
    }

    /// <summary>Row i of the compact block becomes row places[i] of the whole one. Both are contiguous.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void GatherRows<T>(ReadOnlySpan2D<T> whole, ReadOnlySpan<int> places, Span2D<T> compact)
        where T : unmanaged
    {
        nint width = whole.Width, lanes = Vector<T>.Count;
        fixed (T* from = &whole.DangerousGetReference(), first = &compact.DangerousGetReference())
        {
            T* to = first;
            foreach (int place in places)
            {
                T* row = from + (place * width);
                nint j = 0;
                for (; j + lanes <= width; j += lanes)
                {
                    Vector.Load(row + j).Store(to + j);
                }

                for (; j < width; j++)
                {
                    to[j] = row[j];
                }

                to += width;
            }
        }
    }

    /// <summary>Row i of the compact block is added to row places[i] of the whole one. Both are contiguous.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ScatterAddRows<T>(ReadOnlySpan2D<T> compact, ReadOnlySpan<int> places, Span2D<T> whole)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        nint width = whole.Width, lanes = Vector<T>.Count;
        fixed (T* first = &compact.DangerousGetReference(), to = &whole.DangerousGetReference())
        {
            T* from = first;
            foreach (int place in places)
            {
                T* row = to + (place * width);
                nint j = 0;
                for (; j + lanes <= width; j += lanes)
                {
                    (Vector.Load(row + j) + Vector.Load(from + j)).Store(row + j);
                }

                for (; j < width; j++)
                {
                    row[j] += from[j];
                }

                from += width;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsRun<T>(int* place, nint j, nint size) =>
        j + Vector<T>.Count <= size && place[j + Vector<T>.Count - 1] - place[j] == Vector<T>.Count - 1;
}
