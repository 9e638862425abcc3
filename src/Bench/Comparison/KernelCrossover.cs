using CommunityToolkit.HighPerformance;

namespace RandSimd.Bench;

/// <summary>Where the estimate of a Gaussian process's log-determinant overtakes a dense Cholesky factor.</summary>
internal static class KernelCrossover
{
    private const double Noise = 0.1;

    public static void Run(Report report)
    {
        report.Header("n", "Cholesky", "16 probes, K stored", "K never stored", "Margin / n", "To n/100, K never stored");
        foreach (int size in new[] { 1000, 2000, 4000, 8000, 16_000 })
        {
            // Three dimensions, in a cube that keeps the neighbours of a point the same as n grows.
            var random = new Random(size);
            double[] points = [.. Enumerable.Range(0, 3 * size).Select(_ => random.NextDouble() * Math.Cbrt(size) / 2)], entries = new double[size * size];
            EstimateOptions tight = new() { Method = EstimateMethod.Hutchinson, AbsoluteTolerance = size / 100.0 }, quick = tight with { MatVecs = 16 };
            Estimate estimate = default;
            (double stored, _) = Best(() => LinearOperator.Dense<double>(Store(points, entries)).EstimateLogDeterminant(quick).Value);
            (double free, _) = Best(() => (estimate = Kernel(points).EstimateLogDeterminant(quick)).Value);
            (double adaptive, _) = Best(() => Kernel(points).EstimateLogDeterminant(tight).Value);
            (double factored, double exact) = Best(() => Factor(Store(points, entries)));
            report.Check(Math.Abs(estimate.Value - exact) < 2 * estimate.Margin, $"At n = {size}, {estimate} is far from {exact}.");
            report.Row($"{size:N0}", Timing.Format(factored), Timing.Format(stored), Timing.Format(free), $"{estimate.Margin / size:0.000}", Timing.Format(adaptive));
        }
    }

    private static Timed Best(Func<double> work) => Timing.Best(Timing.Of(work), seconds: 2);

    private static ShiftedOperator<double, KernelOperator<double>> Kernel(double[] points) =>
        LinearOperator.Kernel<double>(points.AsSpan().AsBlock(points.Length / 3, 3), KernelKind.Matern32, lengthScale: 1).Shift(Noise);

    private static Span2D<double> Store(double[] points, double[] entries)
    {
        ShiftedOperator<double, KernelOperator<double>> k = Kernel(points);
        Span2D<double> stored = entries.AsSpan().AsBlock(k.Rows, k.Rows);
        OperatorRef<double>.To(ref k).GetTransposedEntries(stored);
        return stored;
    }

    /// <summary>The bare factor, without the exact method's bound on its rounding.</summary>
    private static double Factor(Span2D<double> k)
    {
        double sum = Cholesky.TryFactor(k) ? 0 : double.NaN;
        for (int i = 0; i < k.Height; i++)
        {
            sum += 2 * Math.Log(k[i, i]);
        }

        return sum;
    }
}
