using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace RandSimd;

/// <summary>How an edge enters a vertex's buckets, and how it is read back. All of this is part of the saved format.</summary>
/// <remarks>
/// In each round an edge goes to level l with probability 2⁻ˡ⁻¹, with its multiplicity at its smaller end and the negative at its larger.
/// A bucket is two wrapping sums: of multiplicity × (the edge's number above a 1), and of multiplicity × its fingerprint. Buckets are
/// stored level by level, so that the few that most edges reach share cache lines.
/// </remarks>
internal sealed class IncidenceCode
{
    public const int MaxVertices = 1 << 24;
    public const int MaxLevels = 32;
    private const int MaxRounds = 128;

    private readonly uint[] _roundKeys = new uint[MaxRounds];
    private readonly ulong _edgeKey;
    private readonly ulong _fingerprintKey;
    private readonly int _vertexBits;
    private readonly int _countBits;

    public IncidenceCode(SketchHeader header)
    {
        (VertexCount, Rounds, Levels, _vertexBits) = (header.Shape.First, header.Shape.Second, CountLevels(header.Shape.First), CountBits(header.Shape.First));

        // The spare bits are shared between the count and the product of count and number.
        _countBits = 32 - _vertexBits;
        var random = new WordStream(header.Seed, StreamId.Connectivity);
        (_edgeKey, _fingerprintKey) = (random[0], random[1]);
        for (int round = 0; round < MaxRounds; round++)
        {
            _roundKeys[round] = (uint)random[2 + round];
        }
    }

    public int VertexCount { get; }

    public int Rounds { get; }

    public int Levels { get; }

    public int WordsPerVertex => 2 * Rounds * Levels;

    /// <summary>A round fails a component at most a third of the time, so those beyond log₂ n make running out rare.</summary>
    public static int UsualRounds(int vertexCount) => CountBits(vertexCount) + 13;

    public static long CountWords(int vertexCount, int rounds, int firstVertex, int heldCount)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(vertexCount);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(vertexCount, MaxVertices);
        ArgumentOutOfRangeException.ThrowIfLessThan(rounds, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rounds, MaxRounds);
        ArgumentOutOfRangeException.ThrowIfNegative(firstVertex);
        ArgumentOutOfRangeException.ThrowIfNegative(heldCount);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(heldCount, vertexCount - firstVertex);
        return 2L * rounds * CountLevels(vertexCount) * heldCount;
    }

    /// <summary>Adds to one vertex's buckets its edges to some others. A neighbour that is stored as its complement is deleted.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Span<long> buckets, int vertex, ReadOnlySpan<int> neighbors, long multiplicity)
    {
        // Several edges are hashed before any is added, so that the stores of their places have time to land.
        const int Group = 8;
        Span<uint> places = stackalloc uint[Group * MaxRounds];
        Span<Vector128<long>> terms = stackalloc Vector128<long>[Group];
        ref byte first = ref Unsafe.As<long, byte>(ref buckets[..WordsPerVertex][0]);
        int rounds = Rounds;
        for (; !neighbors.IsEmpty; neighbors = neighbors[Math.Min(Group, neighbors.Length)..])
        {
            int count = Math.Min(Group, neighbors.Length);
            for (int i = 0; i < count; i++)
            {
                int deleted = neighbors[i] >> 31, other = neighbors[i] ^ deleted, larger = (other - vertex) >> 31, swap = (vertex ^ other) & larger;
                ulong number = Number(vertex ^ swap, other ^ swap), hash = WordStream.Mix(number + _edgeKey);
                long signed = other == vertex ? 0 : multiplicity * ((deleted ^ larger) | 1);
                terms[i] = Vector128.Create(signed * Tagged(number), signed * Fingerprint(hash));
                Place(hash, ref places[i * MaxRounds]);
            }

            for (int i = 0; i < count; i++)
            {
                Scatter(terms[i], places.Slice(i * MaxRounds, rounds), ref first);
            }
        }
    }

    /// <summary>Adds one round of a vertex's buckets to a sum of two words for each level.</summary>
    public void AddRound(ReadOnlySpan<long> buckets, int round, Span<long> sum)
    {
        for (int level = 0, at = 2 * round; level < Levels; level++, at += 2 * Rounds)
        {
            sum[2 * level] += buckets[at];
            sum[(2 * level) + 1] += buckets[at + 1];
        }
    }

    /// <summary>The edge that a bucket holds alone, if it does, with its signed multiplicity.</summary>
    public bool TryDecode(long sum, long fingerprint, out int smaller, out int larger, out long count)
    {
        count = (sum << (64 - _countBits)) >> (64 - _countBits);
        ulong number = count == 0 ? 0 : (ulong)(((sum - count) >> _countBits) / count);
        (smaller, larger) = ((int)((number >> _vertexBits) & (MaxVertices - 1)), (int)(number & ((1UL << _vertexBits) - 1)));
        return count != 0 && smaller < larger && larger < VertexCount && number == Number(smaller, larger)
            && sum == count * Tagged(number) && fingerprint == count * Fingerprint(WordStream.Mix(number + _edgeKey));
    }

    private static int CountBits(int vertexCount) => BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(vertexCount, 2, MaxVertices)));

    /// <summary>Enough to thin out a cut of n²/4 edges, or of 2³⁰, to one.</summary>
    private static int CountLevels(int vertexCount) => Math.Clamp(2 * CountBits(vertexCount), 8, MaxLevels - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(Vector128<long> term, ReadOnlySpan<uint> places, ref byte buckets)
    {
        int i = 0;
        for (ref uint place = ref MemoryMarshal.GetReference(places); i + 2 <= places.Length; i += 2, place = ref Unsafe.Add(ref place, 2))
        {
            AddAt(ref buckets, place, term);
            AddAt(ref buckets, Unsafe.Add(ref place, 1), term);
        }

        if (i < places.Length)
        {
            AddAt(ref buckets, places[i], term);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void AddAt(ref byte buckets, nuint offset, Vector128<long> term) => (Vector128.LoadUnsafe(ref buckets, offset).AsInt64() + term).AsByte().StoreUnsafe(ref buckets, offset);
    }

    private ulong Number(int smaller, int larger) => ((ulong)smaller << _vertexBits) | (uint)larger;

    private long Tagged(ulong number) => (long)((number << _countBits) | 1);

    private long Fingerprint(ulong hash) => (long)WordStream.Mix(hash ^ _fingerprintKey);

    /// <summary>The byte offset of the edge's bucket in every round, with a round in each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Place(ulong hash, ref uint places)
    {
        Vector<uint> low = Vector.Create((uint)hash), high = Vector.Create((uint)(hash >> 32)), deepest = Vector.Create(1u << (Levels - 1));
        Vector<uint> stride = Vector.Create(16 * (uint)Rounds), offsets = Vector.CreateSequence(0u, 16u) - (stride * 127);
        ref uint keys = ref MemoryMarshal.GetArrayDataReference(_roundKeys);
        for (nuint round = 0; round < (nuint)Rounds; round += (nuint)Vector<uint>.Count, offsets += Vector.Create(16 * (uint)Vector<uint>.Count))
        {
            Vector<uint> x = (low ^ Vector.LoadUnsafe(ref keys, round)) * 0x85EBCA6B;
            x = ((x ^ (x >>> 15)) + high) * 0xC2B2AE35;
            x = (x ^ (x >>> 16)) | deepest;

            // The lowest set bit, as a float, has its position in the exponent.
            Vector<uint> exponent = Vector.AsVectorUInt32(Vector.ConvertToSingle(Vector.AsVectorInt32(x & (Vector<uint>.Zero - x)))) >>> 23;
            ((exponent * stride) + offsets).StoreUnsafe(ref places, round);
        }
    }
}
