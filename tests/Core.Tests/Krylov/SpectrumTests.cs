using System.Text.Json;
using RandSimd.IO;

namespace RandSimd.Tests;

public class SpectrumTests
{
    private const int Size = 200;

    private static readonly double[] Eigenvalues = [.. Enumerable.Range(1, Size).Select(i => i <= 40 ? 0 : Math.Pow(i - 100, 3) / 1e6)];
    private static readonly double[] Entries = Spectra.Rotated(Size, i => Eigenvalues[i - 1]);
    private static readonly EstimateOptions Sampled = new() { Method = EstimateMethod.Hutchinson, MatVecs = 16 };

    [Theory]
    [InlineData(0.1, 0.5)]
    [InlineData(double.NegativeInfinity, -0.01)]
    [InlineData(0, double.PositiveInfinity)]
    [InlineData(0, 0)]
    [InlineData(2, 3)]
    public void ACountHoldsItsTruncationError(double from, double to)
    {
        EstimateOptions options = Sampled with { MatVecs = 32 };
        double converged = Spectra.Hidden<double>(Spectra.Rotated(Size, i => Eigenvalues[i - 1] >= from && Eigenvalues[i - 1] <= to ? 1 : 0)).EstimateTrace(options).Value;
        foreach (int steps in new[] { 1, 2, 5, 20, 80, 250 })
        {
            Estimate count = Spectra.Hidden<double>(Entries).EstimateEigenvalueCount(from, to, options with { LanczosSteps = steps, Confidence = 1e-9 });
            Assert.True(count.Low - 1 < converged && converged < count.High + 1, $"{steps} steps: {count} for {converged}");
        }

        Assert.Equal(Eigenvalues.Count(x => x >= from && x <= to), Spectra.Hidden<double>(Entries).EstimateEigenvalueCount(from, to, new() { Method = EstimateMethod.Exact }).Value);
    }

    [Fact]
    public void EigenvaluesOnAnEndCountButAreNotCertain()
    {
        Estimate count = LinearOperator.Diagonal<double>([1, 2, 2.5, 3, 4]).EstimateEigenvalueCount(2, 3);
        Assert.Equal((3, 1, 3), (count.Value, count.Low, count.High));
        Estimate drowned = LinearOperator.Diagonal<double>([1e20, 1, 2, 3]).EstimateEigenvalueCount(1.5, 2.5);
        Assert.Equal((0, 3), (drowned.Low, drowned.High));
    }

    [Fact]
    public void ASampledCountTakesInTheEigenvaluesOnAnEnd()
    {
        double[] diagonal = [.. Enumerable.Range(0, 3000).Select(i => i % 10 == 0 ? 0 : i % 10 == 1 ? 2 : 0.5 + (i / 3000.0))];
        Assert.All(new[] { (0.0, 0.1, 300), (0.0, 2.0, 3000), (1.9, 2.0, 300) }, range =>
        {
            Estimate count = LinearOperator.Diagonal<double>(diagonal).EstimateEigenvalueCount(range.Item1, range.Item2, Sampled);
            Assert.True(Math.Abs(count.Value - range.Item3) < 3 && count.High >= range.Item3 && count.Low <= range.Item3 - 300, count.ToString());
        });
    }

    [Fact]
    public void AsymmetryThatIsLetPassWidensTheInterval() =>
        Assert.True(LinearOperator.Dense<double>(3, 3, [1e12, 0, 0, 0, 1, 0, 0, 0.9, 1]).EstimateEigenvalueCount(0.9, 1.1).Contains(2));

    [Theory]
    [MemberData(nameof(TraceTests.Sampling), MemberType = typeof(TraceTests))]
    public void AMatrixOfLowRankHasItsNorms(EstimateMethod method)
    {
        var ones = new DenseMatrix<double>(400, 300, Enumerable.Repeat(0.1, 120_000).ToArray());
        var single = new DenseMatrix<float>(400, 300, Enumerable.Repeat(0.1f, 120_000).ToArray());
        foreach (double p in new[] { 1, 3 })
        {
            Estimate[] runs = Spectra.OverSeeds(20, seed => seed % 2 == 0
                ? ones.EstimateSchattenNorm(p, new() { Method = method, MatVecs = 30, Seed = seed })
                : single.EstimateSchattenNorm(p, new() { Method = method, MatVecs = 30, Seed = seed }));
            Assert.InRange(runs.Count(run => run.Contains(Math.Sqrt(1200))), 18, 20);
        }

        Assert.Equal(Math.Sqrt(1200), ones.EstimateSchattenNorm(0.1, new() { Method = EstimateMethod.Exact }).Value, 1e-9);
    }

    [Fact]
    public void ADensityHoldsEachBinAndAddsUpToOne()
    {
        DelegateOperator<double> a = Spectra.Hidden<double>(Entries, 1e9);
        (double low, double high) = a.EstimateSpectrumBounds();
        Assert.InRange(low / 1e9, Eigenvalues.Min() - 0.05, Eigenvalues.Min());
        Assert.InRange(high / 1e9, 1, 1.05);
        double[] edges = [.. Enumerable.Range(0, 11).Select(i => double.Lerp(low, high, i / 10.0))];
        double[] truth = [.. Enumerable.Range(0, 10).Select(i => Eigenvalues.Count(x => x * 1e9 >= edges[i] && x * 1e9 < edges[i + 1]) / (double)Size)];
        var mass = new Estimate[10];
        int held = 0;
        for (ulong seed = 0; seed < 10; seed++)
        {
            a.EstimateSpectralDensity(edges, mass, new() { Method = EstimateMethod.Hutchinson, AbsoluteTolerance = 0.03, Seed = seed });
            Assert.Equal(1, mass.Sum(bin => bin.Value), 1e-12);
            Assert.All(mass, bin => Assert.True(bin is { Status: EstimateStatus.Ok, Margin: <= 0.03 }, bin.ToString()));
            held += mass.Where((bin, i) => bin.Contains(truth[i])).Count();
        }

        Assert.InRange(held, 90, 100);
        a.EstimateSpectralDensity(edges, mass);
        Assert.Equal(truth, mass.Select(bin => bin.Value));
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(300)]
    public void SchattenNormsHoldAtAnyScale(double p)
    {
        double truth = Math.Pow(Eigenvalues.Sum(x => Math.Pow(Math.Abs(x), p)), 1 / p);
        var a = new DenseMatrix<double>(Size, Size, Array.ConvertAll(Entries, x => x * 1e200));
        Estimate[] runs = Spectra.OverSeeds(30, seed => a.EstimateSchattenNorm(p, Sampled with { RelativeTolerance = 0.1, Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(truth * 1e200) && run.Margin < run.Value), 27, 30);
        Estimate exact = a.EstimateSchattenNorm(p, new() { Method = EstimateMethod.Exact });
        Assert.True(exact.Contains(truth * 1e200) && exact.Margin < 1e-6 * exact.Value, exact.ToString());
        Estimate single = new DenseMatrix<float>(Size, Size, Array.ConvertAll(Entries, x => (float)(x * 1e-25))).EstimateSchattenNorm(p, Sampled with { RelativeTolerance = 0.1, Confidence = 0.999 });
        Assert.True(single.Contains(truth * 1e-25), single.ToString());
    }

    [Fact]
    public void TheSpectralNormIsFoundAboveAPlateau()
    {
        // A Ritz value stalls at 1 for many steps before it meets the one larger eigenvalue.
        float[] diagonal = [.. Enumerable.Range(0, 100_000).Select(i => i == 7 ? -1.02f : MathF.Cos(i))];
        foreach (int budget in new[] { 1, 4, 10, 30 })
        {
            Estimate[] runs = Spectra.OverSeeds(20, seed => LinearOperator.Diagonal<float>(diagonal).EstimateSpectralNorm(new() { MatVecs = budget, Seed = seed }));
            Assert.InRange(runs.Count(run => run.Contains(1.02f) && run.MatVecs <= budget), 19, 20);
        }

        Estimate norm = LinearOperator.Diagonal<float>(diagonal).EstimateSpectralNorm(new() { RelativeTolerance = 1e-3 });
        Assert.True(norm is { Status: EstimateStatus.Ok, Margin: < 1.02e-3 } && norm.Contains(1.02f), norm.ToString());
        Assert.Equal(0, LinearOperator.Dense<double>(2, 3, new double[6]).EstimateSpectralNorm().High);
    }

    [Fact]
    public void AWorkspaceMeansNoAllocationAndTheSameBits()
    {
        var a = new DenseMatrix<float>(Size, Size, Array.ConvertAll(Entries, x => (float)x));
        double[] edges = [-1, 0.1, 2];
        var mass = new Estimate[2];
        foreach (EstimateOptions options in new[] { Sampled with { Method = EstimateMethod.Auto }, new() { Method = EstimateMethod.Exact }, new() { RelativeTolerance = 0.2 } })
        {
            Embedding.AssertClean<float, Estimate>(a.GetEigenvalueCountScratchLength(options), w => a.EstimateEigenvalueCount(0.1, 0.5, options, w));
            Embedding.AssertClean<float, Estimate>(a.GetSchattenNormScratchLength(9, options), w => a.EstimateSchattenNorm(9, options, w));
            Embedding.AssertClean<float, Estimate>(a.GetSpectralNormScratchLength(options), w => a.EstimateSpectralNorm(options, w));
            Embedding.AssertClean<float, Estimate>(a.GetSpectralDensityScratchLength(edges, options), w =>
            {
                a.EstimateSpectralDensity(edges, mass, options, w);
                return mass[0];
            });
        }
    }

    [Theory]
    [InlineData("matrices/1138_bus.mtx")]
    [InlineData("matrices/Trefethen_2000.mtx")]
    [InlineData("matrices/bcsstk14.mtx")]
    [InlineData("matrices/bcsstk16.mtx")]
    [InlineData("matrices/nos3.mtx")]
    public void CountsHoldOnRealMatrices(string file)
    {
        StoredMatrix<double> a = MatrixFile.Read<double>(PublicData.PathOf(file));
        JsonElement truth = PublicData.Truth(file).GetProperty("eigencount");
        (double from, double to, int count) = (truth.GetProperty("low").GetDouble(), truth.GetProperty("high").GetDouble(), truth.GetProperty("count").GetInt32());
        Estimate[] runs = Spectra.OverSeeds(30, seed => a.EstimateEigenvalueCount(from, to, Sampled with { RelativeTolerance = 0.04, Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(count) && run.Margin < 10 + (0.04 * count)), 27, 30);
    }

    [Theory]
    [InlineData("matrices/jpwh_991.mtx")]
    [InlineData("matrices/lp_e226.mtx")]
    [InlineData("matrices/well1850.mtx.gz")]
    [InlineData("dense/NCI60data.npy")]
    [InlineData("dense/digits.csv.gz")]
    [InlineData("dense/data_float32_2x3_forder.npy")]
    [InlineData("dense/data_int64_2x3_corder.npy")]
    public void NormsHoldOnRealMatrices(string file)
    {
        StoredMatrix<double> a = MatrixFile.Read<double>(PublicData.PathOf(file));
        double nuclear = PublicData.Truth(file).GetProperty("nuclear_norm").GetDouble(), spectral = PublicData.Truth(file).GetProperty("singular_values")[0].GetDouble();
        Estimate[] runs = Spectra.OverSeeds(50, seed => a.EstimateSchattenNorm(1, Sampled with { Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(nuclear) && run.Margin < 0.5 * nuclear), 45, 50);
        Assert.Equal(1, a.EstimateSchattenNorm(1, new() { Method = EstimateMethod.Exact }).Value / nuclear, 1e-12);
        Assert.True(a.EstimateSpectralNorm().Contains(spectral));
        Assert.Equal(1, a.EstimateSpectralNorm(new() { Method = EstimateMethod.Exact }).Value / spectral, 1e-12);
    }
}
