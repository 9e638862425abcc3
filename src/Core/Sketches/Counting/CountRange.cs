using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Keeps sums of integer counters within ±(2⁶³ − 1). That leaves out −2⁶³, which has no negative.</summary>
/// <remarks>A saved sketch cannot show that a counter has wrapped, so such a sum is refused.</remarks>
internal static class CountRange
{
    /// <summary>Whether every own ± other is in range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Holds(ReadOnlySpan<long> own, ReadOnlySpan<long> other, bool subtract)
    {
        // a − b is a + ~b + 1, and a sum has wrapped if its sign differs from those of both terms.
        var flip = new Vector<long>(subtract ? -1 : 0);
        var least = new Vector<long>(long.MinValue);
        Vector<long> faults = Vector<long>.Zero;
        other = other[..own.Length];
        int i = 0;
        for (; i <= own.Length - Vector<long>.Count; i += Vector<long>.Count)
        {
            Vector<long> left = Vector.LoadUnsafe(in own[i]);
            Vector<long> right = Vector.LoadUnsafe(in other[i]) ^ flip;
            Vector<long> sum = left + right - flip;
            faults |= ((left ^ sum) & (right ^ sum)) | Vector.Equals(sum, least);
        }

        bool holds = !Vector.LessThanAny(faults, Vector<long>.Zero);
        for (; i < own.Length; i++)
        {
            holds &= Holds(subtract ? (Int128)own[i] - other[i] : (Int128)own[i] + other[i]);
        }

        return holds;
    }

    /// <summary>Whether own + other is in range, whichever of the pending sketches are added as well.</summary>
    public static bool HoldsWithAnyOf(ReadOnlySpan<long> own, ReadOnlySpan<long> other, IEnumerable<Sketch> pending)
    {
        // At worst, a counter takes just those pending counts that move it the same way as the other's does.
        long[] worst = own.ToArray();
        foreach (Sketch sketch in pending)
        {
            ReadOnlySpan<long> counts = sketch.IntegerCounts;
            for (int i = 0; i < worst.Length; i++)
            {
                if ((counts[i] ^ other[i]) >= 0)
                {
                    worst[i] = long.CreateSaturating((Int128)worst[i] + counts[i]);
                }
            }
        }

        return Holds(worst, other, subtract: false);
    }

    private static bool Holds(Int128 count) => Int128.Abs(count) <= long.MaxValue;
}
