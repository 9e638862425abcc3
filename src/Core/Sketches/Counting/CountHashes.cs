using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace RandSimd;

/// <summary>Where a key goes in each row of a CountSketch. A place is twice the bucket, plus 1 if the sign is negative. All of this is part of the saved format.</summary>
/// <remarks>
/// A key is first mixed, which breaks up patterns. Buckets are multiply-shift hashes of its two halves, and so pairwise independent.
/// Signs are cubics modulo 2³¹ − 1 in one more such hash, and so four-wise independent, as norms and inner products need.
/// </remarks>
internal sealed class CountHashes
{
    public const int MaxDepth = 64;
    public const int Batch = 256;

    /// <summary>The words that a batch of keys takes once it is prepared.</summary>
    public const int PreparedLength = 4 * Batch;

    private const int MaxWidth = 1 << 30;
    private const ulong Prime = int.MaxValue;
    private const int WordsPerRow = 7;

    // Three words for the shared hash; then for each row three for its bucket and four for its sign.
    private readonly ulong[] _factors;

    public CountHashes(SketchHeader header)
    {
        (Width, Depth) = (header.Shape.First, header.Shape.Second);
        _factors = new ulong[3 + (WordsPerRow * Depth)];
        new WordStream(header.Seed, StreamId.CountSketch).Fill(_factors, 0);
        for (int i = 3; i < _factors.Length; i++)
        {
            _factors[i] = (i - 3) % WordsPerRow < 3 ? _factors[i] : _factors[i] % Prime;
        }
    }

    public int Width { get; }

    public int Depth { get; }

    public static int CountCounters(int width, int depth)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(width, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(depth, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(depth, MaxDepth);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(width, Math.Min(MaxWidth, (Array.MaxLength - 1) / depth));
        return width * depth;
    }

    /// <summary>One key's place in as many rows as there is room for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Locate(long key, Span<int> places)
    {
        Expand(new OneLane((ulong)key), out OneLane mixed, out OneLane x, out OneLane square, out OneLane cube);
        for (int row = 0; row < places.Length; row++)
        {
            places[row] = (int)Place(new Row<OneLane>(this, row), mixed, x, square, cube).Word;
        }
    }

    /// <summary>Does for up to a batch of keys what all rows share.</summary>
    public void Prepare(ReadOnlySpan<long> keys, Span<ulong> prepared)
    {
        System.Runtime.InteropServices.MemoryMarshal.Cast<long, ulong>(keys).CopyTo(prepared[..PreparedLength][..Batch]);
        if (Simd.HasEightLanes)
        {
            Prepare<EightLanes>(ref prepared[0], keys.Length);
        }
        else if (Avx2.IsSupported)
        {
            Prepare<FourLanes>(ref prepared[0], keys.Length);
        }
        else
        {
            Prepare<OneLane>(ref prepared[0], keys.Length);
        }
    }

    /// <summary>The places of prepared keys in one row. There must be room for a whole batch.</summary>
    public void Locate(int row, Span<ulong> prepared, int count, Span<ulong> places)
    {
        ref ulong first = ref prepared[..PreparedLength][0], target = ref places[..Batch][0];
        if (Simd.HasEightLanes)
        {
            Locate<EightLanes>(row, ref first, count, ref target);
        }
        else if (Avx2.IsSupported)
        {
            Locate<FourLanes>(row, ref first, count, ref target);
        }
        else
        {
            Locate<OneLane>(row, ref first, count, ref target);
        }
    }

    /// <summary>Congruent modulo 2³¹ − 1, and at most 6 above it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Reduce<TLanes>(TLanes x)
        where TLanes : struct, ILanes<TLanes>
    {
        x = (x & TLanes.Of(Prime)) + (x >>> 31);
        return (x & TLanes.Of(Prime)) + (x >>> 31);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Place<TLanes>(in Row<TLanes> row, TLanes mixed, TLanes x, TLanes square, TLanes cube)
        where TLanes : struct, ILanes<TLanes>
    {
        TLanes hash = (row.Low * (mixed & TLanes.Of(uint.MaxValue))) + (row.High * (mixed >>> 32)) + row.Offset;
        TLanes bucket = TLanes.MultiplyHalves(hash >>> 32, row.Width) >>> 32;
        TLanes cubic = row.Constant + TLanes.MultiplyHalves(row.Linear, x) + TLanes.MultiplyHalves(row.Quadratic, square) + TLanes.MultiplyHalves(row.Cubic, cube);
        return bucket + bucket + (Reduce(cubic) & TLanes.Of(1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Expand<TLanes>(TLanes key, out TLanes mixed, out TLanes x, out TLanes square, out TLanes cube)
        where TLanes : struct, ILanes<TLanes>
    {
        mixed = WordStream.MixLanes(key);
        x = ((TLanes.Of(_factors[0]) * (mixed & TLanes.Of(uint.MaxValue))) + (TLanes.Of(_factors[1]) * (mixed >>> 32)) + TLanes.Of(_factors[2])) >>> 33;
        square = Reduce(TLanes.MultiplyHalves(x, x));
        cube = Reduce(TLanes.MultiplyHalves(square, x));
    }

    // The last lanes may run on past the count, within the batch.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Prepare<TLanes>(ref ulong prepared, int count)
        where TLanes : struct, ILanes<TLanes>
    {
        for (nint i = 0; i < count; i += TLanes.Count)
        {
            ref ulong at = ref Unsafe.Add(ref prepared, i);
            Expand(TLanes.Load(in at), out TLanes mixed, out TLanes x, out TLanes square, out TLanes cube);
            mixed.Store(ref at);
            x.Store(ref Unsafe.Add(ref at, Batch));
            square.Store(ref Unsafe.Add(ref at, 2 * Batch));
            cube.Store(ref Unsafe.Add(ref at, 3 * Batch));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Locate<TLanes>(int index, ref ulong prepared, int count, ref ulong places)
        where TLanes : struct, ILanes<TLanes>
    {
        var row = new Row<TLanes>(this, index);
        for (nint i = 0; i < count; i += TLanes.Count)
        {
            ref ulong at = ref Unsafe.Add(ref prepared, i);
            Place(row, TLanes.Load(in at), TLanes.Load(in Unsafe.Add(ref at, Batch)), TLanes.Load(in Unsafe.Add(ref at, 2 * Batch)), TLanes.Load(in Unsafe.Add(ref at, 3 * Batch)))
                .Store(ref Unsafe.Add(ref places, i));
        }
    }

    private readonly struct Row<TLanes>
        where TLanes : struct, ILanes<TLanes>
    {
        public readonly TLanes Low;
        public readonly TLanes High;
        public readonly TLanes Offset;
        public readonly TLanes Constant;
        public readonly TLanes Linear;
        public readonly TLanes Quadratic;
        public readonly TLanes Cubic;
        public readonly TLanes Width;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Row(CountHashes hashes, int row)
        {
            ReadOnlySpan<ulong> words = hashes._factors.AsSpan(3 + (WordsPerRow * row), WordsPerRow);
            (Low, High, Offset, Width) = (TLanes.Of(words[0]), TLanes.Of(words[1]), TLanes.Of(words[2]), TLanes.Of((ulong)hashes.Width));
            (Constant, Linear, Quadratic, Cubic) = (TLanes.Of(words[3]), TLanes.Of(words[4]), TLanes.Of(words[5]), TLanes.Of(words[6]));
        }
    }
}
