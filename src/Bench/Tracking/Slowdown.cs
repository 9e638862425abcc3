using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace RandSimd.Bench;

/// <summary>A later time over an earlier one, with the range that it lies in at 99% confidence on either side.</summary>
internal readonly record struct Slowdown(double Ratio, double Low, double High)
{
    private const double Confidence = 0.99;

    /// <summary>From builds that took turns. A launch gives one sample, the median ratio of its turns, and the test is Student's on their logarithms.</summary>
    public static Slowdown Paired(double[][] before, double[][] after)
    {
        double[] logs = [.. before.Zip(after, (first, second) => first.Zip(second, (a, b) => Math.Log(b / a)).Median())];
        return From(logs.Mean(), logs.Variance() / logs.Length, logs.Length - 1);
    }

    /// <summary>From separate runs. A launch gives one sample, its best time, and the test is Welch's on their logarithms.</summary>
    public static Slowdown Unpaired(double[][] before, double[][] after)
    {
        double[] a = [.. before.Select(turns => Math.Log(turns.Min()))], b = [.. after.Select(turns => Math.Log(turns.Min()))];
        (double varianceA, double varianceB) = (a.Variance() / a.Length, b.Variance() / b.Length);
        double variance = varianceA + varianceB;
        return From(b.Mean() - a.Mean(), variance, variance * variance / ((varianceA * varianceA / (a.Length - 1)) + (varianceB * varianceB / (b.Length - 1))));
    }

    /// <summary>Beyond the threshold, and not by chance.</summary>
    public bool Exceeds(double threshold) => Ratio > 1 + threshold && Low > 1;

    /// <summary>Whether the threshold still lies within the range, so that more launches could change the verdict.</summary>
    public bool IsOpen(double threshold) => Low <= 1 + threshold && High > 1 + threshold;

    private static Slowdown From(double mean, double variance, double freedom)
    {
        // One launch has no variance to go by.
        double margin = variance == 0 ? 0 : double.IsNaN(variance) ? double.PositiveInfinity : StudentT.InvCDF(0, 1, freedom, Confidence) * Math.Sqrt(variance);
        return new(Math.Exp(mean), Math.Exp(mean - margin), Math.Exp(mean + margin));
    }
}
