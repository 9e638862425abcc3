namespace RandSimd.Tests;

public class SumTests
{
    private const int Length = 1000;

    private static readonly Dictionary<string, double[]> Vectors = new()
    {
        ["uniform"] = [.. Enumerable.Range(0, Length).Select(i => (i * 0.6180339887) % 1)],
        ["linear"] = [.. Enumerable.Range(1, Length).Select(i => (double)i)],
        ["halving"] = [.. Enumerable.Range(1, Length).Select(k => Math.Pow(2, -k))],
    };

    public static MatrixTheoryData<string, SamplingWeights, bool> Cases => new(Vectors.Keys, Enum.GetValues<SamplingWeights>(), [false, true]);

    [Fact]
    public void TermsOfOneSignHaveAnIntervalOfThatSign()
    {
        Check<float>();
        Check<double>();

        static void Check<T>()
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            // Five draws mostly miss the one entry, so the interval reaches 0.
            T[] x = new T[Length];
            x[3] = -T.One;
            var options = new SamplingOptions { Samples = 5, Weights = SamplingWeights.Uniform };
            Assert.Equal(0, SampledSums.EstimateSquaredNorm<T>(x, options).Low);
            Assert.Equal(0, SampledSums.EstimateSquaredNorm<T>(x, options with { WithoutReplacement = true }).Low);
            Assert.Equal(0, SampledSums.EstimateSquaredNorm<T>(x, options with { MaxMagnitude = 1 }).Low);
            Assert.Equal(0, SampledSums.EstimateSum<T>(x, options).High);
        }
    }

    [Theory]
    [InlineData("uniform", SamplingWeights.Uniform, 0.8)]
    [InlineData("uniform", SamplingWeights.Magnitude, 1.0 / 8)]
    [InlineData("linear", SamplingWeights.Uniform, 0.8)]
    [InlineData("linear", SamplingWeights.Magnitude, 1.0 / 8)]
    [InlineData("halving", SamplingWeights.Uniform, (0.6 * Length) - 1)]
    [InlineData("halving", SamplingWeights.Magnitude, 2.0 / 7)]
    public void TheNormsVarianceIsTheFormulas(string name, SamplingWeights weights, double variance)
    {
        double[] x = Vectors[name];
        var options = new SamplingOptions { Samples = 500, Weights = weights };
        Assert.Equal(1, SampledSums.ComputeSquaredNormDeviation<double>(x, options) / Math.Sqrt(variance), 0.005);
        double[] errors = [.. Spectra.OverSeeds(4000, seed => SampledSums.EstimateSquaredNorm<double>(x, options with { Seed = seed })).Select(run => (run.Value / x.Sum(v => v * v)) - 1)];
        Assert.Equal(0, errors.Average(), 4 * Math.Sqrt(variance / 500 / 4000));
        Assert.Equal(1, errors.Average(e => e * e) * 500 / variance, 0.12);
        Assert.InRange(errors.Count(e => Math.Abs(e) > SamplingBounds.ChebyshevError(Math.Sqrt(variance), 500, 0.05)), 0, 200);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void IntervalsHoldAndValuesAreUnbiased(string name, SamplingWeights weights, bool withoutReplacement)
    {
        double[] x = Vectors[name], y = [.. x.Select((_, i) => Math.Cos(i))];
        foreach (int samples in new[] { 1, 10, 700 })
        {
            var options = new SamplingOptions { Samples = samples, Weights = weights, WithoutReplacement = withoutReplacement };
            Check(x.Sum(v => v * v), seed => SampledSums.EstimateSquaredNorm<double>(x, options with { Seed = seed }));
            Check(x.Zip(y).Sum(pair => pair.First * pair.Second), seed => SampledSums.EstimateInnerProduct<double>(x, y, options with { Seed = seed }));
            Check(y.Sum(), seed => SampledSums.EstimateSum<double>(y, options with { Seed = seed }));

            void Check(double truth, Func<ulong, Estimate> estimate)
            {
                Estimate[] runs = Spectra.OverSeeds(200, estimate);
                double rms = Math.Sqrt(runs.Average(run => Math.Pow(run.Value - truth, 2)));
                Assert.InRange(runs.Count(run => run.Contains(truth)), 190, 200);
                Assert.True(samples < 700 || Math.Abs(runs.Average(run => run.Value) - truth) <= (0.3 * rms) + (1e-14 * Math.Abs(truth)));
                Assert.True(samples < 700 || name == "halving" || withoutReplacement || Spectra.Median(runs.Select(run => run.High - run.Low)) < 8 * rms);
            }
        }
    }

    [Theory]
    [InlineData(1e-14)]
    [InlineData(1e-3)]
    public void APerturbedConstantVectorStaysWithinThreeEpsilon(double epsilon)
    {
        double[] x = [.. Vectors["uniform"].Select(u => 0.1 * (1 + (epsilon * u)))];
        foreach (int samples in new[] { 22, 100_000 })
        {
            var options = new SamplingOptions { Samples = samples, Weights = SamplingWeights.Uniform };
            Assert.All(Spectra.OverSeeds(50, seed => SampledSums.EstimateSquaredNorm<double>(x, options with { Seed = seed })), run => Assert.Equal(1, run.Value / (0.1 * 0.1 * Length), 3 * epsilon));
            Assert.Equal(9 * Length, SampledSums.EstimateSquaredNorm<float>([.. x.Select(_ => 3f)], options).Value);
        }
    }

    [Fact]
    public void PlanningBoundsAreTheirFormulas()
    {
        Assert.Equal(2000, SamplingBounds.ChebyshevSamples(1, 0.1, 0.05));
        Assert.Equal(4000 * Math.Sqrt(8 * Math.Log(40) / 50), SamplingBounds.HoeffdingError(1000, 4, 50, 0.05), 1e-9);
        Assert.Equal(2952, SamplingBounds.HoeffdingSamples(10, 1, 1, 0.05));
    }

    [Fact]
    public void TheCallersOwnProbabilitiesAndBoundAreUsedAndChecked()
    {
        double[] x = Vectors["linear"];
        var squares = new SamplingOptions { Samples = 3, Distribution = AliasTable.Create<double>([.. x.Select(v => v * v)]) };
        Assert.Equal(1, SampledSums.EstimateSquaredNorm<double>(x, squares).High / x.Sum(v => v * v), 1e-9);
        Assert.Contains("index 1", Assert.Throws<ArgumentException>(() => SampledSums.EstimateSum<double>([1, 2], squares with { Distribution = AliasTable.Create<double>([1, 0]) })).Message);
        Assert.Contains("index 1", Assert.Throws<ArgumentException>("x", () => SampledSums.EstimateSum<double>([1, double.NaN], new() { Samples = 1 })).Message);

        var bounded = new SamplingOptions { Samples = 200, Weights = SamplingWeights.Uniform, MaxMagnitude = Length };
        Assert.InRange(Spectra.OverSeeds(100, seed => SampledSums.EstimateSum<double>(x, bounded with { Seed = seed })).Count(run => run.Contains(x.Sum()) && run.Margin < 0.3 * x.Sum()), 95, 100);
        Assert.Throws<ArgumentException>(() => SampledSums.EstimateSum<double>(x, bounded with { MaxMagnitude = 10 }));
        Assert.True(SampledSums.EstimateSum<float>([0.1f, 0.1f], bounded with { MaxMagnitude = 0.1 }).Contains(2.0 * 0.1f));
        Assert.Equal(0, SampledSums.EstimateSum<double>([0, 0], bounded with { MaxMagnitude = 0 }).Margin);
        Assert.Equal(EstimateStatus.Exact, SampledSums.EstimateSum<double>([0, 5, 0], new() { Samples = 1, WithoutReplacement = true }).Status);
        Assert.Equal((0, 0), (SampledSums.EstimateSum<double>([], new() { Samples = 1 }).High, SampledSums.EstimateSum<double>([0, 0], new() { Samples = 1 }).High));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void AWorkspaceMeansNoAllocation(string name, SamplingWeights weights, bool withoutReplacement)
    {
        float[] x = Array.ConvertAll(Vectors[name], v => (float)v);
        var options = new SamplingOptions { Samples = 99, Weights = weights, WithoutReplacement = withoutReplacement };
        Embedding.AssertClean<float, Estimate>(SampledSums.GetScratchLength<float>(Length, options), w => SampledSums.EstimateSquaredNorm(x, options, w));
    }
}
