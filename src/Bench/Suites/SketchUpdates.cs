using System.IO.Hashing;
using System.Runtime.InteropServices;
using BitFaster.Caching.Lfu;

namespace RandSimd.Bench;

/// <summary>A million updates of keys that are uniform over a million values. Each returns its count of the first key.</summary>
public class CountUpdates
{
    private readonly long[] _keys = Array.ConvertAll(Inputs.Below(1_000_000, 1_000_000, seed: 7), key => (long)key);
    private readonly CountSketch<long> _sketch = new(4096, 5);

    // Its table is then 128 KiB, and ours 160.
    private readonly CmSketch<long> _peer = new(16_384, EqualityComparer<long>.Default);
    private readonly Dictionary<long, long> _exact = [];

    [Benchmark(Baseline = true)]
    public double Batched()
    {
        _sketch.UpdateMany(_keys, 1);
        return _sketch.EstimateCount(_keys[0]);
    }

    [Benchmark]
    public double OneByOne()
    {
        foreach (long key in _keys)
        {
            _sketch.Update(key, 1);
        }

        return _sketch.EstimateCount(_keys[0]);
    }

    [Benchmark]
    public double BitFaster()
    {
        foreach (long key in _keys)
        {
            _peer.Increment(key);
        }

        return _peer.EstimateFrequency(_keys[0]);
    }

    [Benchmark]
    public double Dictionary()
    {
        foreach (long key in _keys)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_exact, key, out _)++;
        }

        return _exact[_keys[0]];
    }
}

/// <summary>Random edges into a connectivity sketch, and into buckets of the same number and size in the plain way.</summary>
public class EdgeUpdates
{
    private const int Vertices = 1 << 13;
    private const int Edges = 1 << 20;

    private readonly int[] _sources = Inputs.Below(Vertices, Edges, seed: 8);
    private readonly int[] _targets = Inputs.Below(Vertices, Edges, seed: 9);
    private readonly ConnectivitySketch _sketch = new(Vertices);
    private readonly long[] _buckets;

    public EdgeUpdates() => _buckets = new long[_sketch.Words.Length];

    [Benchmark(Baseline = true)]
    public double Batched()
    {
        _sketch.UpdateMany(_sources, _targets, 1);
        return Edges;
    }

    [Benchmark]
    public double Plain()
    {
        for (int i = 0; i < Edges; i++)
        {
            (int smaller, int larger) = (Math.Min(_sources[i], _targets[i]), Math.Max(_sources[i], _targets[i]));
            AddEnd(smaller, ((long)smaller * Vertices) + larger, 1);
            AddEnd(larger, ((long)smaller * Vertices) + larger, -1);
        }

        return Edges;
    }

    private void AddEnd(int vertex, long edge, long sign)
    {
        (int rounds, int levels) = (_sketch.Rounds, _sketch.Code.Levels);
        for (int round = 0; round < rounds; round++)
        {
            ulong hash = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(new ReadOnlySpan<long>(in edge)), round);
            int bucket = 2 * ((((vertex * rounds) + round) * levels) + Math.Min(System.Numerics.BitOperations.TrailingZeroCount(hash), levels - 1));
            _buckets[bucket] += sign * ((edge << 19) | 1);
            _buckets[bucket + 1] += sign * (long)hash;
        }
    }
}
