using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RandSimd;

/// <summary>64-bit words side by side. A hash is written once against this, and gives the same bits at every width.</summary>
internal interface ILanes<TSelf>
    where TSelf : struct, ILanes<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf operator &(TSelf left, TSelf right);

    static abstract TSelf operator ^(TSelf left, TSelf right);

    static abstract TSelf operator >>>(TSelf lanes, int bits);

    static abstract TSelf operator <<(TSelf lanes, int bits);

    static abstract TSelf Of(ulong word);

    static abstract TSelf Load(ref readonly ulong first);

    /// <summary>The full products of the low halves, which is cheaper than that of whole words.</summary>
    static abstract TSelf MultiplyHalves(TSelf left, TSelf right);

    void Store(ref ulong first);
}

internal readonly record struct OneLane(ulong Word) : ILanes<OneLane>
{
    public static int Count => 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator +(OneLane left, OneLane right) => new(left.Word + right.Word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator -(OneLane left, OneLane right) => new(left.Word - right.Word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator *(OneLane left, OneLane right) => new(left.Word * right.Word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator &(OneLane left, OneLane right) => new(left.Word & right.Word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator ^(OneLane left, OneLane right) => new(left.Word ^ right.Word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator >>>(OneLane lanes, int bits) => new(lanes.Word >> bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane operator <<(OneLane lanes, int bits) => new(lanes.Word << bits);

    public static OneLane Of(ulong word) => new(word);

    public static OneLane Load(ref readonly ulong first) => new(first);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static OneLane MultiplyHalves(OneLane left, OneLane right) => new((ulong)(uint)left.Word * (uint)right.Word);

    public void Store(ref ulong first) => first = Word;
}

/// <summary>For AVX2.</summary>
internal readonly record struct FourLanes(Vector256<ulong> Words) : ILanes<FourLanes>
{
    public static int Count => 4;

    public static FourLanes operator +(FourLanes left, FourLanes right) => new(left.Words + right.Words);

    public static FourLanes operator -(FourLanes left, FourLanes right) => new(left.Words - right.Words);

    public static FourLanes operator *(FourLanes left, FourLanes right) => new(left.Words * right.Words);

    public static FourLanes operator &(FourLanes left, FourLanes right) => new(left.Words & right.Words);

    public static FourLanes operator ^(FourLanes left, FourLanes right) => new(left.Words ^ right.Words);

    public static FourLanes operator >>>(FourLanes lanes, int bits) => new(lanes.Words >>> bits);

    public static FourLanes operator <<(FourLanes lanes, int bits) => new(lanes.Words << bits);

    public static FourLanes Of(ulong word) => new(Vector256.Create(word));

    public static FourLanes Load(ref readonly ulong first) => new(Vector256.LoadUnsafe(in first));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static FourLanes MultiplyHalves(FourLanes left, FourLanes right) => new(Avx2.Multiply(left.Words.AsUInt32(), right.Words.AsUInt32()));

    public void Store(ref ulong first) => Words.StoreUnsafe(ref first);
}

/// <summary>For AVX-512.</summary>
internal readonly record struct EightLanes(Vector512<ulong> Words) : ILanes<EightLanes>
{
    public static int Count => 8;

    public static EightLanes operator +(EightLanes left, EightLanes right) => new(left.Words + right.Words);

    public static EightLanes operator -(EightLanes left, EightLanes right) => new(left.Words - right.Words);

    public static EightLanes operator *(EightLanes left, EightLanes right) => new(left.Words * right.Words);

    public static EightLanes operator &(EightLanes left, EightLanes right) => new(left.Words & right.Words);

    public static EightLanes operator ^(EightLanes left, EightLanes right) => new(left.Words ^ right.Words);

    public static EightLanes operator >>>(EightLanes lanes, int bits) => new(lanes.Words >>> bits);

    public static EightLanes operator <<(EightLanes lanes, int bits) => new(lanes.Words << bits);

    public static EightLanes Of(ulong word) => new(Vector512.Create(word));

    public static EightLanes Load(ref readonly ulong first) => new(Vector512.LoadUnsafe(in first));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static EightLanes MultiplyHalves(EightLanes left, EightLanes right) => new(Avx512F.Multiply(left.Words.AsUInt32(), right.Words.AsUInt32()));

    public void Store(ref ulong first) => Words.StoreUnsafe(ref first);
}
