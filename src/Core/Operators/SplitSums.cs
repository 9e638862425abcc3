using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>Sums in two doubles each: the rounded sum, and the remainder that rounding has left out of it.</summary>
internal static class SplitSums
{
    /// <summary>Knuth's two-sum, which finds an addition's rounding error exactly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(double term, ref double sum, ref double remainder)
    {
        double next = sum + term;
        double taken = next - sum;
        remainder += (sum - (next - taken)) + (term - taken);
        sum = next;
    }

    /// <summary>Adds each term to its own sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddRow<T>(ReadOnlySpan<T> row, Span<double> sums, Span<double> remainders)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(float))
        {
            // A double has 29 bits to spare, so floats of like size add without rounding.
            Reductions.AddWide(row, sums);
            return;
        }

        ReadOnlySpan<double> terms = MemoryMarshal.Cast<T, double>(row);
        int j = 0;
        for (; j <= terms.Length - Vector<double>.Count; j += Vector<double>.Count)
        {
            var term = new Vector<double>(terms[j..]);
            var sum = new Vector<double>(sums[j..]);
            Vector<double> next = sum + term;
            Vector<double> taken = next - sum;
            Vector<double> lost = (sum - (next - taken)) + (term - taken);
            (new Vector<double>(remainders[j..]) + lost).CopyTo(remainders[j..]);
            next.CopyTo(sums[j..]);
        }

        for (; j < terms.Length; j++)
        {
            Add(terms[j], ref sums[j], ref remainders[j]);
        }
    }

    /// <summary>Divides each sum, and leaves the double nearest to the quotient with its remainder.</summary>
    public static void Divide(Span<double> sums, Span<double> remainders, int divisor)
    {
        for (int j = 0; j < sums.Length; j++)
        {
            double quotient = sums[j] / divisor;
            double rest = (Math.FusedMultiplyAdd(-quotient, divisor, sums[j]) + remainders[j]) / divisor;
            sums[j] = quotient;
            remainders[j] = 0;

            // An infinite sum stays infinite, and does not turn into NaN.
            if (double.IsFinite(quotient))
            {
                Add(rest, ref sums[j], ref remainders[j]);
            }
        }
    }
}
