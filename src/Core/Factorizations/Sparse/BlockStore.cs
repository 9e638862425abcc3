using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Scratch that holds contiguous blocks at planned places. Unlike a span, it may exceed 2³¹ elements.
/// </summary>
internal readonly ref struct BlockStore<TValue>
    where TValue : unmanaged
{
    // It is taken as rows of this length, which lets an int count them.
    private const int Grain = 16;

    private readonly ref TValue _first;
    private readonly long _length;

    private BlockStore(ref TValue first, long length)
    {
        _first = ref first;
        _length = length;
    }

    public static long GetScratchLength<T>(long length)
        where T : unmanaged => Scratch<T>.Of<TValue>(Grains(length) * Grain);

    public static BlockStore<TValue> Take<T>(long length, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(ref workspace.Take<TValue>(checked((int)Grains(length)), Grain).DangerousGetReference(), length);

    /// <summary>The element at a place, which counts from the end if it is negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue At(long place) => ref Unsafe.Add(ref _first, (nint)(place < 0 ? _length + place : place));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span2D<TValue> Block(long place, int rows, int columns)
    {
        Debug.Assert(place + ((long)rows * columns) <= (place < 0 ? 0 : _length), "The block lies within the store.");
        return Span2D<TValue>.DangerousCreate(ref At(place), rows, columns, 0);
    }

    private static long Grains(long length) => (length / Grain) + 1;
}
