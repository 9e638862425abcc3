using System.Buffers;
using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>A sketch's heaviest keys, checked against what the counters hold once all known keys are taken out of them.</summary>
/// <remarks>
/// The bound for one key does not hold for those picked by their estimates: among many light keys some share most of their buckets with
/// heavy ones, and just those come out on top. But some row of such a key is still about right, so the rows' disagreement gives it away.
/// </remarks>
/// <param name="Top">The keys, largest first.</param>
/// <param name="Doubt">The farthest that any row is from a listed count.</param>
/// <param name="Unexplained">The largest count that the counters leave room for in a key that the sketch cannot name.</param>
internal readonly record struct KeyRanking(HeavyHitter[] Top, double Doubt, ulong Unexplained)
{
    private const int Sweeps = 3;

    public static KeyRanking Of(HeavyHitterSketch sketch, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);

        // By the mean of its rows, a key comes before those that only borrow its weight.
        Entry[] entries = [.. sketch.ListKeys().DistinctBy(key => key.Key).Select(key => new Entry(sketch, key))
            .OrderByDescending(entry => Math.Abs(entry.RowSum)).ThenBy(entry => entry.Key.Key)];
        long[] room = ArrayPool<long>.Shared.Rent(sketch.Rows.Counters.Length);
        sketch.Rows.Counters.CopyTo(room);
        var rest = new CountRows<long>(sketch.Hashes, room);
        TakeOut(entries, rest);
        Dictionary<ulong, int> alike = new(entries.CountBy(entry => entry.Signature));
        double bound = sketch.GetErrorBound();
        foreach (Entry entry in entries)
        {
            entry.Settle(sketch.Hashes, rest, bound, hasTwin: alike[entry.Signature] > 1);
        }

        ulong unexplained = LargestEstimate(rest.Counters, sketch.Width);
        ArrayPool<long>.Shared.Return(room);
        Entry[] top = [.. entries.Where(entry => entry.Key.Count != 0).OrderByDescending(entry => HeavyHitterSketch.Magnitude(entry.Key.Count)).ThenByDescending(entry => entry.Key.Count)
            .ThenBy(entry => entry.Key.Text, StringComparer.Ordinal).ThenBy(entry => entry.Key.Key).Take(count)];
        return new(Array.ConvertAll(top, entry => entry.Key), top.Select(entry => entry.Doubt).DefaultIfEmpty().Max(), unexplained);
    }

    /// <summary>Covers every listed count that has one row within half of the result.</summary>
    public double Widen(double boundForOneKey) => Math.Max(boundForOneKey, 2 * Doubt);

    /// <summary>Taking out a median never adds to the sum of the counters' magnitudes, so the sweeps settle.</summary>
    private static void TakeOut(Entry[] entries, CountRows<long> rest)
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            foreach (Entry entry in entries)
            {
                long left = rest.Estimate(entry.Key.Key);
                rest.Update(entry.Key.Key, -left);
                entry.TakenOut += left;
            }
        }
    }

    /// <summary>No key's median is above that of the rows' largest magnitudes.</summary>
    private static ulong LargestEstimate(ReadOnlySpan<long> counters, int width)
    {
        Span<ulong> largest = stackalloc ulong[counters.Length / width];
        for (int row = 0; row < largest.Length; row++)
        {
            largest[row] = HeavyHitterSketch.Magnitude(TensorPrimitives.MaxMagnitude(counters.Slice(row * width, width)));
        }

        largest.Sort();
        return largest[largest.Length / 2];
    }

    private sealed class Entry
    {
        public Entry(HeavyHitterSketch sketch, HeavyHitter key)
        {
            Span<ulong> places = sketch.Hashes.Locate(key.Key, stackalloc ulong[CountHashes.MaxDepth]);
            Key = key with { Count = sketch.Rows.Estimate(places) };
            for (int row = 0; row < places.Length; row++)
            {
                RowSum += sketch.Rows.Vote(row, places[row]);
                Signature = WordStream.Mix(Signature + (places[row] ^ (places[0] & 1)) + 1);
            }
        }

        public HeavyHitter Key { get; private set; }

        public double RowSum { get; }

        /// <summary>The same for twins: keys that no row tells apart, of which any may own the weight.</summary>
        public ulong Signature { get; }

        public long TakenOut { get; set; }

        public double Doubt { get; private set; }

        /// <summary>The plain estimate stands unless the other keys refute it, as it alone does not depend on which keys are known.</summary>
        public void Settle(CountHashes hashes, CountRows<long> rest, double bound, bool hasTwin)
        {
            Key = !hasTwin && HeavyHitterSketch.Magnitude(Key.Count - TakenOut) > bound ? Key with { Count = TakenOut } : Key;
            Doubt = hasTwin ? HeavyHitterSketch.Magnitude(Key.Count) : 0;
            Span<ulong> places = hashes.Locate(Key.Key, stackalloc ulong[CountHashes.MaxDepth]);
            for (int row = 0; row < places.Length; row++)
            {
                Doubt = Math.Max(Doubt, HeavyHitterSketch.Magnitude(rest.Vote(row, places[row]) + TakenOut - Key.Count));
            }
        }
    }
}
