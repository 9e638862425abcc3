using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RandSimd;

/// <summary>
/// SplitMix64 (Steele, Lea and Flood): word i is a pure function of a key and i. It takes a fifth of Threefry's time, which
/// matters where one word is all the work there is.
/// </summary>
internal readonly struct WordStream(ulong seed, StreamId stream)
{
    private const ulong Gamma = 0x9E3779B97F4A7C15;
    private const ulong FirstFactor = 0xBF58476D1CE4E5B9;
    private const ulong SecondFactor = 0x94D049BB133111EB;

    private readonly ulong _key = Mix(Mix(seed + Gamma) + (ulong)stream);

    public ulong this[long index] => Mix(_key + ((ulong)index * Gamma));

    /// <summary>A bijection in which every bit of the input moves about half the bits of the output.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong x) => MixLanes(new OneLane(x)).Word;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes MixLanes<TLanes>(TLanes x)
        where TLanes : struct, ILanes<TLanes>
    {
        x = (x ^ (x >>> 30)) * TLanes.Of(FirstFactor);
        x = (x ^ (x >>> 27)) * TLanes.Of(SecondFactor);
        return x ^ (x >>> 31);
    }

    /// <summary>A number from 0 to count − 1. Each has its share to within count / 2⁶⁴.</summary>
    public static int Below(ulong word, int count) => (int)Math.BigMul(word, (ulong)count, out _);

    /// <summary>A number strictly between 0 and 1.</summary>
    public static double Uniform(ulong word) => ((word >> 12) + 0.5) / (1L << 52);

    /// <summary>The words from <paramref name="first"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(Span<ulong> words, long first)
    {
        int i = 0;
        if (Simd.HasEightLanes)
        {
            // Only AVX-512 multiplies whole words in lanes faster than scalar code does.
            EightLanes states = new(Vector512.CreateSequence(_key + ((ulong)first * Gamma), Gamma)), step = EightLanes.Of(unchecked(8 * Gamma));
            for (; i + EightLanes.Count <= words.Length; i += EightLanes.Count, states += step)
            {
                MixLanes(states).Store(ref words[i]);
            }
        }

        for (; i < words.Length; i++)
        {
            words[i] = this[first + i];
        }
    }
}
