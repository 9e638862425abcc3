using CommunityToolkit.HighPerformance;

namespace RandSimd.Bench;

/// <summary>Where the estimate of a Gaussian process's log-determinant overtakes a dense Cholesky factor.</summary>
internal static class KernelCrossover
{
    private const double Noise = 0.1;

    public static int Run(TextWriter output)
    {
        output.WriteLine("| n | Cholesky | Estimate, K stored | Estimate, K never stored | Probes | Error / (n/100) |");
        output.WriteLine("|---|---|---|---|---|---|");
        foreach (int size in new[] { 1000, 2000, 4000, 8000, 16_000 })
        {
            // Three dimensions, with a length scale that keeps the neighbours of a point the same as n grows.
            var random = new Random(size);
            double[] points = [.. Enumerable.Range(0, 3 * size).Select(_ => random.NextDouble() * Math.Cbrt(size) / 2)], entries = new double[size * size];
            var options = new EstimateOptions { Method = EstimateMethod.Hutchinson, AbsoluteTolerance = size / 100.0 };
            long probes = 0;
            (double free, _) = Best(() =>
            {
                Estimate estimate = Kernel(points).EstimateLogDeterminant(options);
                probes = estimate.MatVecs;
                return estimate.Value;
            });
            (double stored, double value) = Best(() => LinearOperator.Dense<double>(Store(points, entries)).EstimateLogDeterminant(options).Value);
            (double factored, double exact) = Best(() => Factor(Store(points, entries)));
            output.WriteLine($"| {size:N0} | {factored:0.000} s | {stored:0.000} s | {free:0.000} s | {probes} | {Math.Abs(value - exact) / (size / 100.0):0.00} |");

            (double Seconds, double Result) Best(Func<double> work) => Enumerable.Range(0, size > 4000 ? 1 : 3).Select(_ => PeerComparison.Time(work)).Min();
        }

        return 0;
    }

    private static ShiftedOperator<double, KernelOperator<double>> Kernel(double[] points) =>
        LinearOperator.Kernel<double>(points.AsSpan().AsBlock(points.Length / 3, 3), KernelKind.Matern32, lengthScale: 1).Shift(Noise);

    private static Span2D<double> Store(double[] points, double[] entries)
    {
        ShiftedOperator<double, KernelOperator<double>> k = Kernel(points);
        Span2D<double> stored = entries.AsSpan().AsBlock(k.Rows, k.Rows);
        OperatorRef<double>.To(ref k).GetTransposedEntries(stored);
        return stored;
    }

    /// <summary>The bare factor: the exact method also inverts it, to bound its rounding.</summary>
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
