using System.Runtime.InteropServices;
using System.Text;

namespace RandSimd;

/// <summary>The keys that a <see cref="TopKeys"/> remembers, in fixed slots within its words.</summary>
/// <remarks>
/// There are twice as many slots as keys to keep. When they are full, the lighter half is dropped, which is cheaper than keeping a heap
/// in order. A slot is the key; then 0 if it is free, 1 for an integer key, or 2 plus the whole text's length; then the text's start.
/// </remarks>
internal sealed class Candidates
{
    private const int MaxCapacity = 1 << 24;
    private const int MaxKeyBytes = 1 << 20;

    private readonly long[] _words;
    private readonly int _first;
    private readonly int _slotWords;
    private readonly int _maxKeyBytes;
    private readonly int[] _index;
    private readonly ulong[] _weights;

    /// <exception cref="SketchFormatException">The slots of a loaded sketch make no sense.</exception>
    public Candidates(long[] words, int first, int capacity, int maxKeyBytes)
    {
        (_words, _first, _slotWords, _maxKeyBytes) = (words, first, SlotWords(maxKeyBytes), maxKeyBytes);
        (_index, _weights) = (new int[BitOperations.RoundUpToPowerOf2(4 * (uint)capacity)], new ulong[2 * capacity]);

        // A process's first sort allocates its helper, which must not fall to an update.
        _weights.AsSpan(0, 2).Sort();
        while (Count < _weights.Length && Slot(Count)[1] != 0)
        {
            ref int entry = ref Find(Slot(Count)[0]);
            entry = entry == 0 && Slot(Count)[1] > 0 ? ++Count : throw new SketchFormatException($"The sketch is damaged: its list of keys makes no sense.");
        }
    }

    public int Count { get; private set; }

    /// <summary>A new key is remembered if its magnitude is above this: that of the lightest one kept, as last known.</summary>
    public ulong Threshold { get; set; }

    public static long CountWords(int capacity, int maxKeyBytes)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(capacity, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(capacity, MaxCapacity);
        ArgumentOutOfRangeException.ThrowIfNegative(maxKeyBytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maxKeyBytes, MaxKeyBytes);
        return 2L * capacity * SlotWords(maxKeyBytes);
    }

    public Span<long> Slot(int slot) => _words.AsSpan(_first + (slot * _slotWords), _slotWords);

    /// <summary>The whole length of a slot's text; −1 for an integer key.</summary>
    public long TextLength(int slot) => Slot(slot)[1] - 2;

    public ReadOnlySpan<byte> Text(int slot) => MemoryMarshal.AsBytes(Slot(slot)[2..])[..(int)Math.Clamp(TextLength(slot), 0, _maxKeyBytes)];

    public HeavyHitter Describe(int slot)
    {
        bool cut = TextLength(slot) > Text(slot).Length;
        string? text = TextLength(slot) < 0 ? null : Encoding.UTF8.GetString(Text(slot));
        return new HeavyHitter { Key = Slot(slot)[0], Text = cut ? text?.TrimEnd('\uFFFD', '\0') : text, IsTruncated = cut };
    }

    public bool Contains(long key) => Find(key) != 0;

    /// <summary>Remembers a key that is not yet there, and returns the room for its text, which is all zeros.</summary>
    public Span<byte> Add(long key, long textLength, CountRows<long> rows)
    {
        if (Count == _weights.Length)
        {
            DropLighterHalf(rows);
        }

        Span<long> slot = Slot(Count);
        slot.Clear();
        (slot[0], slot[1]) = (key, textLength + 2);
        Find(key) = ++Count;
        return MemoryMarshal.AsBytes(slot[2..])[..(int)Math.Clamp(textLength, 0, _maxKeyBytes)];
    }

    public void Forget()
    {
        (Count, Threshold) = (0, 0);
        Array.Clear(_index);
    }

    private static int SlotWords(int maxKeyBytes) => 2 + ((maxKeyBytes + 7) / 8);

    /// <summary>The key's entry in the index, which holds its slot plus 1, or the empty one where it would go.</summary>
    private ref int Find(long key)
    {
        int mask = _index.Length - 1, at = (int)WordStream.Mix((ulong)key) & mask;
        while (_index[at] != 0 && _words[_first + ((_index[at] - 1) * _slotWords)] != key)
        {
            at = (at + 1) & mask;
        }

        return ref _index[at];
    }

    private void DropLighterHalf(CountRows<long> rows)
    {
        int full = Count, half = full / 2;
        for (int slot = 0; slot < full; slot++)
        {
            _weights[slot] = HeavyHitterSketch.Magnitude(rows.Estimate(Slot(slot)[0]));
        }

        _weights.AsSpan().Sort();
        ulong least = _weights[half];
        int ties = _weights.AsSpan(half).Count(least);
        Forget();
        for (int slot = 0; slot < full; slot++)
        {
            ulong weight = HeavyHitterSketch.Magnitude(rows.Estimate(Slot(slot)[0]));
            if (weight > least || (weight == least && ties-- > 0))
            {
                Slot(slot).CopyTo(Slot(Count));
                Find(Slot(Count)[0]) = ++Count;
            }
        }

        Threshold = least;
    }
}
