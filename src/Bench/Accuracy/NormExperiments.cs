using MathNet.Numerics.Statistics;

namespace RandSimd.Bench;

/// <summary>Ipsen's experiments on the sampled squared norm.</summary>
internal static class NormExperiments
{
    private const int Length = 10_000;
    private const double FailureProbability = 0.01;

    private static readonly int[] Counts = [10, 100, 1000, 10_000];

    public static void Run(Lab lab)
    {
        lab.Section("The sampled norm", $"After Ipsen: n = {Length:N0}, and the 99th percentile of the error against Chebyshev's bound at δ = {FailureProbability}.");
        Graded(lab, "uniform", "Uniform entries in [0, 1]", Inputs.Uniform(Length, seed: 1));
        Graded(lab, "weak", "Weakly graded entries 1, 2, …, n", [.. Enumerable.Range(1, Length).Select(k => (double)k)]);
        Graded(lab, "strong", "Strongly graded entries 2^−k", [.. Enumerable.Range(1, Length).Select(k => Math.Pow(2, -k))]);
        RepeatedDraws(lab);
        Stability(lab);
    }

    private static void Graded(Lab lab, string file, string title, double[] a)
    {
        double truth = a.Sum(entry => entry * entry), total = a.Sum();
        List<(string, bool, (double, double)[])> curves = [];
        foreach (SamplingWeights weights in Enum.GetValues<SamplingWeights>())
        {
            // The deviation is taken from its formula, not from the library.
            double deviation = Math.Sqrt((a.Sum(entry => weights == SamplingWeights.Uniform ? Math.Pow(entry, 4) * Length : Math.Pow(entry, 3) * total) / truth / truth) - 1);
            Estimate[][] runs = Array.ConvertAll(Counts, count => lab.OverSeeds(seed => SampledSums.EstimateSquaredNorm<double>(a, new() { Samples = count, Weights = weights, Seed = seed })));
            double[][] errors = Array.ConvertAll(runs, some => Array.ConvertAll(some, run => Math.Abs((run.Value / truth) - 1)));
            double[] bounds = Array.ConvertAll(Counts, count => SamplingBounds.ChebyshevError(deviation, count, FailureProbability));
            lab.Report.Check(errors.Zip(bounds).All(at => Lab.IsWithinChance(at.First.Count(error => error > at.Second), lab.Seeds, FailureProbability)), $"{title}, {weights} weights: Chebyshev's bound is passed too often.");
            curves.Add(($"{weights} weights", false, [.. Counts.Zip(errors, (count, some) => ((double)count, some.Percentile(99)))]));
            curves.Add(("Their bound", true, [.. Counts.Zip(bounds, (count, bound) => ((double)count, bound))]));
            if (weights == SamplingWeights.Uniform)
            {
                lab.Cover($"Squared norm, 100 uniform draws. {title}", [Array.ConvertAll(runs[1], run => run.Contains(truth))], lab.OverSeeds(seed =>
                    Textbook.Holds(new MathNet.Numerics.Random.MersenneTwister((int)seed).GetItems(a, 100).Select(entry => Length * entry * entry), truth)));
            }
        }

        lab.Plot($"norm-{file}", title, "Samples", "Relative error", curves);
    }

    private static void RepeatedDraws(Lab lab)
    {
        AliasTable table = AliasTable.Create<double>([.. Enumerable.Repeat(1.0, Length)]);
        int[][] tallies = lab.OverSeeds(seed =>
        {
            int[] draws = new int[Length], tally = new int[Length];
            table.Fill(draws, seed);
            Array.ForEach(draws, index => tally[index]++);
            return tally;
        });
        lab.Report.Header("Entries, after n uniform draws", "Measured", "Theory");
        Row("never drawn", times => times == 0, 1 / Math.E);
        Row("drawn more than once", times => times > 1, 1 - (2 / Math.E));

        void Row(string name, Func<int, bool> counts, double theory)
        {
            double share = tallies.Average(tally => (double)tally.Count(counts) / Length);
            lab.Report.Check(Math.Abs(share - theory) <= 4 * Math.Sqrt(theory * (1 - theory) / Length / lab.Seeds), $"{share:0.00%} of entries are {name}.");
            lab.Report.Row(name, $"{share:0.00%}", $"{theory:0.00%}");
        }
    }

    private static void Stability(Lab lab)
    {
        lab.Report.Header("A constant vector times 1 + ε · U[0, 1], 22 draws", "Largest error / ε", "Bound");
        foreach (double epsilon in new[] { 1e-2, 1e-8, 1e-14 })
        {
            double[] errors = lab.OverSeeds(seed => Math.Abs((SampledSums.EstimateSquaredNorm<double>(
                Array.ConvertAll(Inputs.Uniform(Length, (int)seed), u => 1 + (epsilon * u)), new() { Samples = 22, Weights = SamplingWeights.Uniform, Seed = seed }).Value / Length) - 1) / epsilon);
            lab.Report.Check(Lab.IsWithinChance(errors.Count(error => error > 3), lab.Seeds, FailureProbability), $"A perturbation of {epsilon} moves the norm by more than three times that.");
            lab.Report.Row($"ε = {epsilon:0e0}", $"{errors.Max():0.00}", "3");
        }
    }
}
