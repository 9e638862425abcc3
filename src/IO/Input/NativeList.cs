using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd.IO;

/// <summary>A list outside the managed heap. Growing it leaves no old copies for the collector, so a reader's peak memory is what it has read.</summary>
/// <remarks>It grows with what a file really holds, never with what its header claims.</remarks>
internal sealed unsafe class NativeList<T>(Source source) : IDisposable
    where T : unmanaged
{
    private T* _items;
    private int _capacity;

    public int Count { get; private set; }

    public Span<T> Items => new(_items, Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T item)
    {
        if (Count == _capacity)
        {
            Grow(1);
        }

        _items[Count++] = item;
    }

    /// <summary>Adds room for the caller to fill.</summary>
    public Span<T> Append(int count)
    {
        if (count > _capacity - Count)
        {
            Grow(count);
        }

        Count += count;
        return Items[^count..];
    }

    public void Dispose()
    {
        NativeMemory.Free(_items);
        _items = null;
        (_capacity, Count) = (0, 0);
    }

    private void Grow(int more)
    {
        long needed = (long)Count + more;

        // Allocators move a block of tens of megabytes by remapping it, and its pages cost nothing until they are touched.
        long wanted = needed < 1 << 14 ? 1 << 14 : Math.Max(2 * needed, (40 << 20) / sizeof(T));
        int capacity = needed <= Array.MaxLength ? (int)Math.Min(wanted, Array.MaxLength) : throw source.Error($"there are more than {Array.MaxLength} entries, which is the limit.");
        _items = (T*)NativeMemory.Realloc(_items, checked((nuint)capacity * (nuint)sizeof(T)));
        _capacity = capacity;
    }
}
