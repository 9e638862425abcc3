using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace RandSimd;

/// <summary>Where a key goes in each row of a CountSketch. All of this is part of the saved format.</summary>
/// <remarks>
/// A key is first mixed, which breaks up patterns. Buckets are pair-multiply-shift hashes of its two halves (Thorup), and so pairwise
/// independent. Signs are cubics modulo 2³¹ − 1 in one more such hash, and so four-wise independent, as norms and inner products need.
/// </remarks>
internal sealed class CountHashes
{
    public const int MaxDepth = 64;

    private const int MaxWidth = 1 << 30;
    private const ulong Prime = int.MaxValue;
    private const int WordsPerRow = 7;

    private readonly (ulong High, ulong Low, ulong Offset) _shared;

    // Each of a row's seven words has a run of its own, so that rows can be loaded into lanes.
    private readonly ulong[] _factors = new ulong[WordsPerRow * MaxDepth];

    public CountHashes(SketchHeader header)
    {
        (Width, Depth) = (header.Shape.First, header.Shape.Second);
        var random = new WordStream(header.Seed, StreamId.CountSketch);
        _shared = (random[0], random[1], random[2]);
        for (int i = 0; i < _factors.Length; i++)
        {
            (int word, int row) = Math.DivRem(i, MaxDepth);
            _factors[i] = word < 3 ? random[3 + (WordsPerRow * row) + word] : random[3 + (WordsPerRow * row) + word] % Prime;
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

    /// <summary>One key's place in each row: twice the bucket, plus 1 if the sign is negative. The room is <see cref="MaxDepth"/> words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<ulong> Locate(long key, Span<ulong> room)
    {
        ref ulong places = ref room[..MaxDepth][0];
        if (Simd.HasEightLanes)
        {
            Locate<EightLanes>(key, ref places);
        }
        else if (Avx2.IsSupported)
        {
            Locate<FourLanes>(key, ref places);
        }
        else
        {
            Locate<OneLane>(key, ref places);
        }

        return room[..Depth];
    }

    /// <summary>The halves of the mixed key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (TLanes High, TLanes Low) Split<TLanes>(TLanes key)
        where TLanes : struct, ILanes<TLanes>
    {
        TLanes mixed = WordStream.MixLanes(key);
        return (mixed >>> 32, mixed & TLanes.Of(uint.MaxValue));
    }

    /// <summary>The 31-bit hash that every row's sign is a cubic in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TLanes Share<TLanes>(TLanes high, TLanes low)
        where TLanes : struct, ILanes<TLanes> => (((high + TLanes.Of(_shared.High)) * (low + TLanes.Of(_shared.Low))) + TLanes.Of(_shared.Offset)) >>> 33;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (TLanes Square, TLanes Cube) Raise<TLanes>(TLanes x)
        where TLanes : struct, ILanes<TLanes>
    {
        TLanes square = Reduce(TLanes.MultiplyHalves(x, x));
        return (square, Reduce(TLanes.MultiplyHalves(square, x)));
    }

    /// <summary>One row's hash functions, in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Row<TLanes> GetRow<TLanes>(int row)
        where TLanes : struct, ILanes<TLanes>
    {
        ulong[] words = _factors;
        return new(
            TLanes.Of(words[row]), TLanes.Of(words[MaxDepth + row]), TLanes.Of(words[(2 * MaxDepth) + row]), TLanes.Of((ulong)Width),
            TLanes.Of(words[(3 * MaxDepth) + row]), TLanes.Of(words[(4 * MaxDepth) + row]), TLanes.Of(words[(5 * MaxDepth) + row]), TLanes.Of(words[(6 * MaxDepth) + row]));
    }

    /// <summary>Congruent modulo 2³¹ − 1, and at most 2 above it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Reduce<TLanes>(TLanes x)
        where TLanes : struct, ILanes<TLanes>
    {
        x = (x & TLanes.Of(Prime)) + (x >>> 31);
        return (x & TLanes.Of(Prime)) + (x >>> 31);
    }

    /// <summary>With a row in each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Locate<TLanes>(long key, ref ulong places)
        where TLanes : struct, ILanes<TLanes>
    {
        (OneLane high, OneLane low) = Split(new OneLane((ulong)key));
        OneLane x = Share(high, low);
        (OneLane square, OneLane cube) = Raise(x);
        var spread = new Key<TLanes>(TLanes.Of(high.Word), TLanes.Of(low.Word), TLanes.Of(x.Word), TLanes.Of(square.Word), TLanes.Of(cube.Word));
        for (int first = 0; first < Depth; first += TLanes.Count)
        {
            ref ulong at = ref _factors[first];
            var rows = new Row<TLanes>(
                TLanes.Load(in at), TLanes.Load(in Unsafe.Add(ref at, MaxDepth)), TLanes.Load(in Unsafe.Add(ref at, 2 * MaxDepth)), TLanes.Of((ulong)Width),
                TLanes.Load(in Unsafe.Add(ref at, 3 * MaxDepth)), TLanes.Load(in Unsafe.Add(ref at, 4 * MaxDepth)), TLanes.Load(in Unsafe.Add(ref at, 5 * MaxDepth)), TLanes.Load(in Unsafe.Add(ref at, 6 * MaxDepth)));
            ((rows.Bucket(spread) << 1) + rows.Sign(spread)).Store(ref Unsafe.Add(ref places, first));
        }
    }

    /// <summary>A mixed key's halves, and three powers of its shared hash.</summary>
    internal readonly record struct Key<TLanes>(TLanes High, TLanes Low, TLanes X, TLanes Square, TLanes Cube);

    internal readonly record struct Row<TLanes>(TLanes High, TLanes Low, TLanes Offset, TLanes Width, TLanes Constant, TLanes Linear, TLanes Quadratic, TLanes Cubic)
        where TLanes : struct, ILanes<TLanes>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TLanes Bucket(in Key<TLanes> key) => TLanes.MultiplyHalves((((key.High + High) * (key.Low + Low)) + Offset) >>> 32, Width) >>> 32;

        /// <summary>1 if the cubic lies in the upper half of the field. 2³³ + 4 is 2⁶⁴ over the prime, so the wrapping product holds that fraction, to 2⁻²⁹.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TLanes Sign(in Key<TLanes> key)
        {
            TLanes cubic = Constant + TLanes.MultiplyHalves(Linear, key.X) + TLanes.MultiplyHalves(Quadratic, key.Square) + TLanes.MultiplyHalves(Cubic, key.Cube);
            return ((cubic << 33) + (cubic << 2)) >>> 63;
        }
    }
}
