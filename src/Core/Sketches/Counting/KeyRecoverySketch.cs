using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>The heaviest 64-bit keys of a stream, read from the counters alone. So deletions and sums lose nothing, and the result does not depend on the order.</summary>
/// <remarks>
/// Beside a CountSketch, up to five rows of groups count each bit of the keys separately. A key that outweighs the rest of its group wins
/// every bit's vote, and 15 check bits tell it from a mixture. That finds keys from about 4/√groups of the 2-norm of the lighter ones;
/// a row has as many groups as counters up to 2,048, and beyond that at least a sixteenth as many.
/// </remarks>
public sealed class KeyRecoverySketch : HeavyHitterSketch
{
    // 64 bits of the key, 15 check bits, and one that is always set and so counts the total.
    private const int GroupWords = 80;
    private const int MaxGroupRows = 5;

    private readonly int _groups;

    /// <summary>Makes an empty sketch.</summary>
    /// <param name="width">The counters in a row.</param>
    /// <param name="depth">The rows, up to 64 and best odd.</param>
    /// <param name="seed">Picks the hash functions.</param>
    public KeyRecoverySketch(int width, int depth, ulong seed = 0)
        : this(new SketchHeader(SketchKind.KeyRecovery, seed, (width, depth, 0, 0)), null)
    {
    }

    internal KeyRecoverySketch(SketchHeader header, long[]? words)
        : base(header, words) => _groups = CountGroups(Width);

    private int GroupRows => Math.Min(Depth, MaxGroupRows);

    /// <summary>The bytes that a sketch takes, but for under 4 KiB of hash functions.</summary>
    /// <param name="width">The counters in a row.</param>
    /// <param name="depth">The rows.</param>
    public static long GetByteCount(int width, int depth) => 8L * new SketchHeader(SketchKind.KeyRecovery, 0, (width, depth, 0, 0)).WordCount;

    /// <inheritdoc/>
    public override void Update(long key, long delta) => Update(key, (ulong)key, delta);

    /// <inheritdoc/>
    public override KeyRecoverySketch CreateEmpty() => new(Header, null);

    internal static long CountWords(int width, int depth) => CountHashes.CountCounters(width, depth) + ((long)Math.Min(depth, MaxGroupRows) * CountGroups(width) * GroupWords);

    /// <summary>Counts a number from 2⁶³ on as the text of its digits, so that it differs from the negative key with the same bits.</summary>
    internal void UpdateUnsigned(ulong number, long delta) => Update(KeyOfDigits(number), number, delta);

    /// <summary>A key that is found is taken out of its group in every row, which uncovers those that it outweighed or tied with.</summary>
    internal override IEnumerable<HeavyHitter> ListKeys()
    {
        var found = new Dictionary<long, HeavyHitter>();
        var known = new List<(long Key, ulong Bits, long Signed)>?[GroupRows * _groups];
        var waiting = new Queue<int>(Enumerable.Range(0, known.Length));
        bool[] isRead = new bool[known.Length];
        Span<long> rest = stackalloc long[GroupWords];
        Span<ulong> room = stackalloc ulong[CountHashes.MaxDepth];
        while (waiting.TryDequeue(out int next))
        {
            (int row, int group) = Math.DivRem(next, _groups);
            Group(row, group).CopyTo(rest);
            isRead[next] = true;
            foreach ((long other, ulong otherBits, long signed) in CollectionsMarshal.AsSpan(known[next]))
            {
                AddBits(rest[..64], otherBits, -signed);
                AddBits(rest[64..], CheckBits(other), -signed);
            }

            if (Decode(rest, row, group, out ulong bits) is { } key && found.TryAdd(key.Key, key))
            {
                Span<ulong> places = Hashes.Locate(key.Key, room);
                long count = Rows.Estimate(places);
                for (row = 0; row < GroupRows; row++)
                {
                    int own = (row * _groups) + ((int)(places[row] >> 1) % _groups);
                    (known[own] ??= []).Add((key.Key, bits, CountRows<long>.Signed(count, places[row])));
                    if (isRead[own])
                    {
                        isRead[own] = false;
                        waiting.Enqueue(own);
                    }
                }
            }
        }

        return found.Values;
    }

    private static int CountGroups(int width) => Math.Max(Math.Min(width, 2048), width / 16);

    private static long KeyOfDigits(ulong number)
    {
        Span<byte> digits = stackalloc byte[20];
        number.TryFormat(digits, out int length, provider: CultureInfo.InvariantCulture);
        return SketchKey.Of(digits[..length]);
    }

    private static ulong CheckBits(long key) => (WordStream.Mix(~(ulong)key) >> 49) | (1 << 15);

    /// <summary>Adds the delta to the counter of each bit that is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddBits(Span<long> counters, ulong bits, long delta)
    {
        Vector<long> tested = Vector.Create<long>([1, 2, 4, 8, 16, 32, 64, 128]), word = Vector.Create((long)bits), deltas = Vector.Create(delta);
        for (int bit = 0; bit < counters.Length; bit += Vector<long>.Count, tested <<= Vector<long>.Count)
        {
            (Vector.LoadUnsafe(ref counters[bit]) + (Vector.Equals(word & tested, tested) & deltas)).StoreUnsafe(ref counters[bit]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ulong Vote(ReadOnlySpan<long> counters, long total)
    {
        ulong bits = 0;
        for (int bit = 0; bit < counters.Length; bit++)
        {
            bits |= (Magnitude(counters[bit]) > Magnitude(total - counters[bit]) ? 1UL : 0) << bit;
        }

        return bits;
    }

    private Span<long> Group(int row, int group) => Words.AsSpan((Width * Depth) + (((row * _groups) + group) * GroupWords), GroupWords);

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(long key, ulong bits, long delta)
    {
        Span<ulong> places = Hashes.Locate(key, stackalloc ulong[CountHashes.MaxDepth]);
        Rows.Update(places, delta);
        ulong check = CheckBits(key);
        for (int row = 0; row < GroupRows; row++)
        {
            Span<long> group = Group(row, (int)(places[row] >> 1) % _groups);
            long signed = CountRows<long>.Signed(delta, places[row]);
            AddBits(group[..64], bits, signed);
            AddBits(group[64..], check, signed);
        }
    }

    private HeavyHitter? Decode(ReadOnlySpan<long> counters, int row, int group, out ulong bits)
    {
        bits = Vote(counters[..64], counters[^1]);
        ulong check = Vote(counters[64..], counters[^1]);
        return Belongs((long)bits) ? new HeavyHitter { Key = (long)bits }
            : bits > long.MaxValue && Belongs(KeyOfDigits(bits)) ? new HeavyHitter { Key = KeyOfDigits(bits), Text = bits.ToString(CultureInfo.InvariantCulture) }
            : null;

        bool Belongs(long key) => check == CheckBits(key) && (int)(Hashes.Locate(key, stackalloc ulong[CountHashes.MaxDepth])[row] >> 1) % _groups == group;
    }
}
