using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>Moves entries between a child's border and its parent's front. Nothing is checked: the maps are trusted.</summary>
internal static class FrontKernels
{
    /// <summary>
    /// Adds rows first to end of an update, from the diagonal on, to a block that holds the parent's front from row and
    /// column <paramref name="corner"/> on.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ExtendAdd<T>(
        ref T update, ReadOnlySpan<int> places, int first, int end, ref T block, nint stride, nint corner)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ref int place = ref MemoryMarshal.GetReference(places);
        nint size = places.Length;
        for (nint i = first; i < end; i++)
        {
            ref T source = ref Unsafe.Add(ref update, i * size);
            ref T target = ref Unsafe.Add(ref block, (Unsafe.Add(ref place, i) - corner) * stride);

            // From the end, so that every row is cut alike and the branches repeat.
            nint j = size;
            for (; j - Vector<T>.Count >= i;)
            {
                j -= Vector<T>.Count;
                nint column = Unsafe.Add(ref place, j);
                if (Unsafe.Add(ref place, j + Vector<T>.Count - 1) - column == Vector<T>.Count - 1)
                {
                    ref T run = ref Unsafe.Add(ref target, column - corner);
                    (Vector.LoadUnsafe(ref run) + Vector.LoadUnsafe(ref source, (nuint)j)).StoreUnsafe(ref run);
                    continue;
                }

                for (nint lane = 0; lane < Vector<T>.Count; lane++)
                {
                    Unsafe.Add(ref target, Unsafe.Add(ref place, j + lane) - corner) += Unsafe.Add(ref source, j + lane);
                }
            }

            while (--j >= i)
            {
                Unsafe.Add(ref target, Unsafe.Add(ref place, j) - corner) += Unsafe.Add(ref source, j);
            }
        }
    }

    /// <summary>target[i, j] = parent[places[i], places[j]].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Extract<T>(ref T parent, nint parentStride, ReadOnlySpan<int> places, ref T block, nint stride)
        where T : unmanaged
    {
        ref int place = ref MemoryMarshal.GetReference(places);
        nint size = places.Length;
        for (nint i = 0; i < size; i++)
        {
            ref T source = ref Unsafe.Add(ref parent, Unsafe.Add(ref place, i) * parentStride);
            ref T target = ref Unsafe.Add(ref block, i * stride);
            nint j = 0;
            for (; j + Vector<T>.Count <= size; j += Vector<T>.Count)
            {
                nint column = Unsafe.Add(ref place, j);
                if (Unsafe.Add(ref place, j + Vector<T>.Count - 1) - column == Vector<T>.Count - 1)
                {
                    Vector.LoadUnsafe(ref source, (nuint)column).StoreUnsafe(ref target, (nuint)j);
                    continue;
                }

                for (nint lane = 0; lane < Vector<T>.Count; lane++)
                {
                    Unsafe.Add(ref target, j + lane) = Unsafe.Add(ref source, Unsafe.Add(ref place, j + lane));
                }
            }

            for (; j < size; j++)
            {
                Unsafe.Add(ref target, j) = Unsafe.Add(ref source, Unsafe.Add(ref place, j));
            }
        }
    }

    /// <summary>target = sourceᵀ, for a source of few rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Transpose<T>(ReadOnlySpan2D<T> source, Span2D<T> target)
        where T : unmanaged
    {
        nint sourceStride = source.Stride(), targetStride = target.Stride(), height = source.Height;
        for (nint j = 0; j < source.Width; j++)
        {
            ref T column = ref Unsafe.Add(ref source.DangerousGetReference(), j);
            ref T row = ref Unsafe.Add(ref target.DangerousGetReference(), j * targetStride);
            for (nint i = 0; i < height; i++)
            {
                Unsafe.Add(ref row, i) = Unsafe.Add(ref column, i * sourceStride);
            }
        }
    }
}
