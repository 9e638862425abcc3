namespace RandSimd.Tests;

/// <summary>NA-Hutch++, XTrace and XNysTrace on their way to a tolerance.</summary>
public class GrowingSketchTests
{
    private const int Size = 300;

    private static readonly double[] Decaying = Spectra.Rotated(Size, i => Math.Pow(i, -1.5));

    public static TheoryData<EstimateMethod> Methods =>
        new(EstimateMethod.NonAdaptiveHutchPlusPlus, EstimateMethod.XTrace, EstimateMethod.XNysTrace);

    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryProductCountsInTheAnswer(EstimateMethod method)
    {
        int calls = 0;
        DelegateOperator<double> a = Spectra.Hidden<double>(Decaying, 1, _ => calls++);
        for (ulong seed = 0; seed < 10; seed++)
        {
            var options = new EstimateOptions { Method = method, Seed = seed };
            double tolerance = a.EstimateTrace(options with { MatVecs = 96 }).Margin;
            Estimate grown = a.EstimateTrace(options with { AbsoluteTolerance = 1.5 * tolerance });
            Assert.InRange(grown.MatVecs, 48, 150);

            calls = 0;
            Estimate single = a.EstimateTrace(options with { MatVecs = (int)grown.MatVecs });
            Assert.Equal(method == EstimateMethod.XTrace ? 2 : 1, calls);
            Assert.Equal(single.Value, grown.Value, 1e-11);
            Assert.Equal(single.Margin, grown.Margin, 1e-11);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void APilotThatOnlyJustMeetsTheToleranceIsConfirmed(EstimateMethod method)
    {
        DelegateOperator<double> a = Spectra.Hidden<double>(Decaying);
        for (ulong seed = 0; seed < 10; seed++)
        {
            var options = new EstimateOptions { Method = method, Seed = seed };
            Estimate pilot = a.EstimateTrace(options with { AbsoluteTolerance = 1e6 });
            Estimate byFar = a.EstimateTrace(options with { AbsoluteTolerance = 5 * pilot.Margin });
            Estimate onlyJust = a.EstimateTrace(options with { AbsoluteTolerance = 2 * pilot.Margin });
            Assert.Equal(pilot, byFar);
            Assert.InRange(onlyJust.MatVecs, pilot.MatVecs + 1, 2 * pilot.MatVecs);
        }
    }

    [Theory]
    [InlineData(EstimateMethod.XTrace, 16, 0.2)]
    [InlineData(EstimateMethod.XNysTrace, 32, 0.1)]
    public void IntervalsHoldWhereThePilotEndsAtTheRank(EstimateMethod method, int rank, double tolerance)
    {
        double[] values = [.. Enumerable.Range(0, Size).Select(i => i < rank ? 1.0 : 0)];
        var options = new EstimateOptions { Method = method, RelativeTolerance = tolerance };
        Estimate[] runs = Spectra.OverSeeds(
            400, seed => LinearOperator.Diagonal<double>(values).EstimateTrace(options with { Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(rank)), 0.93 * 400, 400);
    }

    [Theory]
    [InlineData(16)]
    [InlineData(17)]
    [InlineData(32)]
    [InlineData(40)]
    public void XTracesBasisStaysOrthonormalWhenTheRangeRunsOut(int rank)
    {
        // On a diagonal, what the basis leaves of a new product is rounding that lies inside the basis.
        float[] singles = [.. Enumerable.Range(0, Size).Select(i => i < rank ? i + 1f : 0)];
        double[] doubles = Array.ConvertAll(singles, x => (double)x);
        for (ulong seed = 0; seed < 10; seed++)
        {
            var options = new EstimateOptions { Method = EstimateMethod.XTrace, RelativeTolerance = 1e-3, Seed = seed };
            Estimate coarse = LinearOperator.Diagonal<float>(singles).EstimateTrace(options);
            Estimate fine = LinearOperator.Diagonal<double>(doubles).EstimateTrace(options);
            Assert.Equal(EstimateMethod.XTrace, coarse.Method);
            Assert.Equal(EstimateMethod.XTrace, fine.Method);
            Assert.Equal(1, coarse.Value / doubles.Sum(), 1e-5);
            Assert.Equal(1, fine.Value / doubles.Sum(), 1e-13);
        }
    }
}
