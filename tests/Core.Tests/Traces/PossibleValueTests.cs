namespace RandSimd.Tests;

/// <summary>A result stays within what its quantity can be, and is exact only if it has a correct digit.</summary>
public class PossibleValueTests
{
    private static readonly EstimateOptions Few = new() { Method = EstimateMethod.Hutchinson, MatVecs = 3 };

    [Fact]
    public void TrianglesAndClusteringStayInRange()
    {
        int[] vertices = [.. Enumerable.Range(0, 200)], pairs = [.. Enumerable.Range(0, 40 * 40)];
        Graph ring = Graph.FromEdges(200, vertices, [.. vertices.Select(i => (i + 1) % 200)]);
        Graph clique = Graph.FromEdges(40, [.. pairs.Select(p => p / 40)], [.. pairs.Select(p => p % 40)]);
        AssertWithin(0, 200 / 3.0, truth: 0, seed => ring.EstimateTriangles(Few with { Seed = seed }));
        AssertWithin(0, 1, truth: 0, seed => ring.EstimateClustering(Few with { Seed = seed, MatVecs = 30 }));
        AssertWithin(0, 1, truth: 1, seed => clique.EstimateClustering<float>(Few with { Seed = seed }));
    }

    [Fact]
    public void SpectralSumsStayInRange()
    {
        double[] eigenvalues = [.. Enumerable.Range(1, 100).Select(i => i == 1 ? 1e-4 : 1)];
        var a = new DenseMatrix<double>(100, 100, Spectra.Rotated(100, i => eigenvalues[i - 1]));
        AssertWithin(99, double.PositiveInfinity, 10_099, seed => a.EstimateInverseTrace(Few with { Seed = seed }));
        AssertWithin(0, double.PositiveInfinity, 10_099, seed => a.Hide().EstimateInverseTrace(Few with { Seed = seed }));
        AssertWithin(0, 100, 1, seed => a.EstimateEigenvalueCount(0, 0.5, Few with { Seed = seed }));
        AssertWithin(0, 100, 99, seed => a.EstimateEigenvalueCount(0.5, 2, Few with { Seed = seed }));
        AssertWithin(0, double.PositiveInfinity, Math.Exp(-0.01), seed =>
            a.Function(MatrixFunction.Exp with { Scale = -100 }).EstimateTrace(Few with { Seed = seed }));
        AssertWithin(0, double.PositiveInfinity, 100 + 99, seed =>
        {
            var shared = new Estimate[1];
            a.EstimateFunctionTraces([MatrixFunction.Power(-0.5)], shared, Few with { Seed = seed });
            return shared[0];
        });

        // An odd power may be negative, and is left so.
        Assert.Equal(-107, a.Function(MatrixFunction.Power(3) with { Shift = -2 }).EstimateTrace().Value, 0.01);
    }

    [Fact]
    public void NormsAndGramTracesAreNotNegative()
    {
        var ones = new DenseMatrix<double>(50, 50, Enumerable.Repeat(1.0, 2500).ToArray());
        AssertWithin(0, double.PositiveInfinity, 50, seed => ones.EstimateSchattenNorm(1, Few with { Seed = seed }));
        AssertWithin(0, double.PositiveInfinity, 2500, seed => ones.Gram().EstimateTrace(Few with { Seed = seed }));
        AssertWithin(0, double.PositiveInfinity, 2500 * 2500, seed => ones.Gram().Power(2).EstimateTrace(Few with { Seed = seed }));
    }

    [Fact]
    public void AnIntervalThatMissesTheRangeKeepsItsWidth()
    {
        Estimate below = new Estimate { Value = -5, Low = -8, High = -2 }.Within(0, 10);
        Estimate above = new Estimate { Value = 15, Low = 12, High = 18 }.Within(0, 10);
        Assert.Equal((0, 0, 3), (below.Value, below.Low, below.High));
        Assert.Equal((10, 7, 10), (above.Value, above.Low, above.High));
    }

    [Fact]
    public void AResultWithNoCorrectDigitIsNotExact()
    {
        var a = new DenseMatrix<float>(100, 100, Array.ConvertAll(Spectra.Rotated(100, i => Math.Pow(10, -0.07 * i)), x => (float)x));
        var exact = new EstimateOptions { Method = EstimateMethod.Exact };
        Estimate[] drowned =
        [
            a.EstimateInverseTrace(exact),
            LinearOperator.Diagonal<double>([1e20, 1, 2, 3]).EstimateEigenvalueCount(1.5, 2.5),
            new DenseMatrix<float>(40, 30, Enumerable.Repeat(1f, 1200).ToArray()).EstimateSchattenNorm(0.1, exact),
        ];
        Assert.All(drowned, result => Assert.True(result is { Status: EstimateStatus.Unconverged }, result.ToString()));
        Assert.InRange(drowned[0].Low, 0, drowned[0].Value);

        // A value that cancels to 0 has no leading digit, but is as exact as its terms are.
        Assert.Equal(EstimateStatus.Exact, LinearOperator.Diagonal<double>([1, -1]).EstimateTrace().Status);
        Assert.Equal(EstimateStatus.Exact, LinearOperator.Diagonal<float>([2, 0.5f]).EstimateLogDeterminant().Status);
        Assert.Equal(EstimateStatus.Exact, LinearOperator.Diagonal<double>([1, -1]).Function(MatrixFunction.Power(3)).EstimateTrace().Status);
        Assert.Equal(EstimateStatus.Exact, LinearOperator.Diagonal<double>([1, 2]).EstimateEigenvalueCount(5, 6).Status);
    }

    private static void AssertWithin(double least, double most, double truth, Func<ulong, Estimate> estimate)
    {
        Estimate[] runs = Spectra.OverSeeds(60, estimate);
        Assert.All(runs, run => Assert.True(
            double.IsPositive(run.Low) && least <= run.Low && run.Low <= run.Value && run.Value <= run.High && run.High <= most, run.ToString()));
        Assert.InRange(runs.Count(run => run.Contains(truth)), 53, 60);
    }
}
