namespace RandSimd.Tests;

/// <summary>Intervals of norms, logarithms and counts, which are made from those of other quantities.</summary>
public class DerivedIntervalTests
{
    private static readonly double[] LoneAbovePlateau =
        [.. Enumerable.Range(0, 2000).Select(i => i == 0 ? 1.02 : Math.Cos(i))];

    [Theory]
    [InlineData(6)]
    [InlineData(9)]
    [InlineData(12)]
    public void TheSpectralNormsUpperEndKeepsItsOdds(int budget)
    {
        // The bound is set to miss in a tenth of the runs that may miss, and these steps seldom find the lone value.
        var options = new EstimateOptions { MatVecs = budget, Confidence = 0.5 };
        Estimate[] runs = Spectra.OverSeeds(400, seed =>
            LinearOperator.Diagonal<double>(LoneAbovePlateau).EstimateSpectralNorm(options with { Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(1.02)), 0.92 * 400, 400);
    }

    [Fact]
    public void ASpectralNormSaysWhyItMissedItsTolerance()
    {
        DiagonalOperator<double> a = LinearOperator.Diagonal<double>(LoneAbovePlateau);
        var tight = new EstimateOptions { RelativeTolerance = 1e-6 };
        Assert.Equal(EstimateStatus.Budget, a.EstimateSpectralNorm(tight with { MatVecs = 5 }).Status);
        Assert.Equal(EstimateStatus.Unconverged, a.EstimateSpectralNorm(tight with { LanczosSteps = 5 }).Status);
    }

    [Fact]
    public void NaturalConnectivityMovesBothEnds()
    {
        double truth = Math.Log(Enumerable.Range(0, 50).Average(k => Math.Exp(Sparse.PathEigenvalue(k, 50))));
        Estimate log = Sparse.Path<double>(50).EstimateNaturalConnectivity();
        Assert.InRange(truth - log.Low, 0, 1e-8);
        Assert.InRange(log.High - truth, 0, 1e-8);
    }

    [Fact]
    public void AnEstradaIntervalHoldsWhereSamplingReachesBelowZero()
    {
        // One eigenvalue of 50 makes up the index, so three samples of it differ widely.
        var ones = new DenseMatrix<double>(50, 50, Enumerable.Repeat(1.0, 2500).ToArray());
        var options = new EstimateOptions { Method = EstimateMethod.Hutchinson, MatVecs = 3 };
        Estimate[] runs = Spectra.OverSeeds(200, seed => ones.EstimateLogEstradaIndex(options with { Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(50)), 0.92 * 200, 200);
    }

    [Fact]
    public void ACountBetweenTwoWholeNumbersTakesInBoth()
    {
        // The count of a projector's ones is its trace, and at this confidence the interval is all but a point.
        var projector = new DenseMatrix<double>(60, 60, Spectra.Rotated(60, i => i % 2));
        var options = new EstimateOptions { Method = EstimateMethod.Hutchinson, MatVecs = 32, Confidence = 1e-9 };
        double sampled = projector.EstimateTrace(options).Value;
        Estimate count = projector.EstimateEigenvalueCount(0.5, 2, options);
        Assert.Equal((Math.Floor(sampled), Math.Ceiling(sampled)), (count.Low, count.High));
    }
}
