using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance;
using MathNet.Numerics.Statistics;

namespace RandSimd.Bench;

/// <summary>The sampled product, the low-rank methods and CountSketch, each against its formula or bound.</summary>
internal static class ApproximationExperiments
{
    public static void Run(Lab lab)
    {
        Product(lab);
        LowRank(lab);
        Counts(lab);
    }

    private static void Product(Lab lab)
    {
        const int Side = 40, Depth = 2000;
        lab.Section("The sampled product", $"{Side} × {Depth:N0} times {Depth:N0} × {Side}, whose k-th term is as large as 1/√k. The mean squared error must be its formula's.");
        double[] left = [.. Inputs.Uniform(Side * Depth, seed: 1).Select((u, p) => u / Math.Sqrt(1 + (p % Depth)))], right = Inputs.Uniform(Depth * Side, seed: 2), truth = new double[Side * Side];
        (DenseMatrix<double> a, DenseMatrix<double> b, int[] counts) = (new(Side, Depth, left), new(Depth, Side, right), [30, 100, 300, 1000]);
        a.ComputeProduct(b, truth.AsSpan().AsSpan2D(Side, Side));
        double norm = TensorPrimitives.Norm<double>(truth);
        double[] terms = [.. Enumerable.Range(0, Depth).Select(k => Math.Sqrt(Enumerable.Range(0, Side).Sum(i => Math.Pow(left[(i * Depth) + k], 2))) * TensorPrimitives.Norm<double>(right.AsSpan(k * Side, Side)))];
        List<(string, bool, (double, double)[])> curves = [];
        foreach (SamplingWeights weights in Enum.GetValues<SamplingWeights>())
        {
            string name = weights == SamplingWeights.Uniform ? "Uniform" : "Optimal";
            double variance = (weights == SamplingWeights.Uniform ? Depth * terms.Sum(term => term * term) : Math.Pow(terms.Sum(), 2)) - (norm * norm);
            (double Error, double Bound)[][] runs = Array.ConvertAll(counts, count => lab.OverSeeds(seed =>
            {
                double[] c = new double[truth.Length];
                double bound = a.EstimateProduct(b, c.AsSpan().AsSpan2D(Side, Side), new() { Samples = count, Weights = weights, Seed = seed }).ErrorBound;
                return (TensorPrimitives.Distance<double>(c, truth), bound);
            }));

            // With few uniform draws the squared error is too heavy-tailed for its own standard error to be trusted.
            double[] ratios = Array.ConvertAll(runs[^1], run => run.Error * run.Error * counts[^1] / variance);
            lab.Report.Check(Math.Abs(ratios.Mean() - 1) <= 4 * ratios.StandardDeviation() / Math.Sqrt(ratios.Length), $"{name} weights: the mean squared error is {ratios.Mean():0.00} times its formula's.");
            curves.Add(($"{name} weights", false, [.. counts.Zip(runs, (count, some) => ((double)count, Lab.RootMeanSquare(some.Select(run => run.Error / norm))))]));
            curves.Add(("Their formula", true, [.. counts.Select(count => ((double)count, Math.Sqrt(variance / count) / norm))]));
            lab.Cover($"The product's error bound, {name.ToLowerInvariant()} weights", Array.ConvertAll(runs, some => Array.ConvertAll(some, run => run.Error <= run.Bound)));
        }

        lab.Plot("product", "Sampled product", "Samples", "RMS relative Frobenius error", curves);
    }

    private static void LowRank(Lab lab)
    {
        lab.Section("Low rank", "Singular values 1/i, and each method's defaults. The residual must be within 0.5% of the best for Krylov and the projection, within 10% for\n"
            + "leverage and adaptive sampling, and within the additive bound 2√(k/t) ‖A‖²_F for t columns drawn by norm.");
        double[] spectrum = Inputs.PowerLaw(lab.Size(400, 200), decay: 1);
        DenseMatrix<double> a = Inputs.WithSpectrum(3 * spectrum.Length / 2, spectrum);
        (SvdMethod[] methods, int[] ranks) = ([SvdMethod.Krylov, SvdMethod.Projection, SvdMethod.Leverage, SvdMethod.Adaptive, SvdMethod.NormSampling], lab.Size<int[]>([2, 5, 10, 20], [2, 10]));
        lab.Plot("low-rank", $"Truncated SVD, {a.Rows} × {a.Columns}", "Rank", "Mean residual above the best", methods.Select(method => ($"{method}", false, Array.ConvertAll(ranks, rank =>
        {
            double best = TensorPrimitives.Norm<double>(spectrum.AsSpan(rank)), additive = 2 * Math.Sqrt(rank / ((40.0 * rank) + 100)) * TensorPrimitives.SumOfSquares<double>(spectrum);
            double[] excess = lab.OverSeeds(seed => (a.TruncatedSvd(rank, new() { Method = method, Seed = seed }).Summary.Residual.Value / best) - 1);
            double bound = method switch
            {
                SvdMethod.NormSampling => Math.Sqrt(1 + (additive / best / best)) - 1,
                SvdMethod.Leverage or SvdMethod.Adaptive => 0.1,
                _ => 0.005,
            };
            lab.Report.Check(excess.Min() > -1e-9 && Lab.IsWithinChance(excess.Count(one => one > bound), lab.Seeds, 0.05), $"{method} at rank {rank}: the residual is up to {excess.Max():0.0%} above the best.");
            return ((double)rank, excess.Average());
        }))));
    }

    private static void Counts(Lab lab)
    {
        const int Keys = 20_000, Asked = 100;
        lab.Section("CountSketch", $"{Keys:N0} keys with totals 10⁶/i. The 95th percentile of a count's error must stay below Chebyshev's bound for a single row, ‖x‖₂ √(20/width).");
        long[] keys = [.. Enumerable.Range(1, Keys).Select(key => (long)key)], totals = Array.ConvertAll(keys, key => 1_000_000 / key);
        (double norm, int[] widths, int[] depths) = (Math.Sqrt(totals.Sum(total => (double)total * total)), [64, 256, 1024, 4096], [1, 3, 5, 9]);
        List<bool[]> held = [];
        lab.Plot("counts", "CountSketch", "Width", "95th percentile of error / ‖x‖₂", [.. depths.Reverse().Select(depth => ($"Depth {depth}", false, Array.ConvertAll(widths, width =>
        {
            (double[] Errors, double Bound)[] runs = lab.OverSeeds(seed =>
            {
                var sketch = new CountSketch<long>(width, depth, seed);
                sketch.UpdateMany(keys, totals);
                return (Enumerable.Range(0, Asked).Select(i => (double)Math.Abs(sketch.EstimateCount(keys[i]) - totals[i])).ToArray(), sketch.GetErrorBound());
            });
            double error = runs.SelectMany(run => run.Errors).Percentile(95) / norm;
            lab.Report.Check(error <= Math.Sqrt(20.0 / width), $"CountSketch of {depth} × {width}: the error is {error:0.000} ‖x‖₂.");
            held.Add(Array.ConvertAll(runs, run => run.Errors[^1] <= run.Bound));
            return ((double)width, error);
        }))), ("Its bound", true, Array.ConvertAll(widths, width => ((double)width, Math.Sqrt(20.0 / width))))]);
        lab.Cover("CountSketch's error bound, every shape", held);
    }
}
