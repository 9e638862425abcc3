namespace RandSimd.Tests;

/// <summary>The parts of an interval that come from truncation and rounding.</summary>
/// <remarks>Sign probes have no variance on a diagonal matrix, so its interval must hold whatever the seed.</remarks>
public class ErrorBoundTests
{
    private static readonly EstimateOptions NoSampling =
        new() { Method = EstimateMethod.Hutchinson, MatVecs = 16, Confidence = 1e-9 };

    [Fact]
    public void RoundingGoesByTheTermsWhereTheyCancel() =>
        AssertHolds(2, LinearOperator.Diagonal<float>([1e8f, -1e8f]).Shift(1f).EstimateTrace());

    [Fact]
    public void RoundingIsAbsoluteAmongSubnormalNumbers()
    {
        float[] diagonal = [.. Enumerable.Repeat(5 * float.Epsilon, 100)];
        AssertHolds(125.0 * float.Epsilon, LinearOperator.Diagonal<float>(diagonal).Scale(0.25f).EstimateTrace());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void ABracketHoldsWhereItIsTightest(int steps)
    {
        // One of three eigenvalues lies on the known floor, so Radau's rule is all but exact after two steps.
        double[] roots = Fill(300, i => i % 3 * (i % 3));
        var a = LinearOperator.Diagonal<double>(roots).Gram().Shift(1);
        EstimateOptions options = NoSampling with { LanczosSteps = steps };
        AssertHolds(roots.Sum(x => Math.Log((x * x) + 1)), a.EstimateLogDeterminant(options));
        AssertHolds(roots.Sum(x => 1 / ((x * x) + 1)), a.EstimateInverseTrace(options));
        AssertHolds(roots.Sum(x => Math.Sqrt((x * x) + 1)), a.Function(MatrixFunction.Sqrt).EstimateTrace(options));
    }

    [Theory]
    [InlineData(1e-3f)]
    [InlineData(1e-4f)]
    [InlineData(1e-5f)]
    public void RoundingNearAPoleIsInTheInterval(float least)
    {
        // Three steps leave no truncation.
        double[] diagonal = Fill(300, i => i % 3 == 0 ? least : i % 3);
        DelegateOperator<float> a = Stored<float>(diagonal).Hide();
        AssertHolds(diagonal.Sum(x => 1 / x), a.EstimateInverseTrace(NoSampling));
        AssertHolds(diagonal.Sum(Math.Log), a.EstimateLogDeterminant(NoSampling));
    }

    [Fact]
    public void AnEigenvalueBelowRoundingLeavesOneSideUnknown()
    {
        // Rounding puts it on either side of 0, so some of these are refused.
        int answered = 0;
        for (int size = 40; size < 60; size++)
        {
            DelegateOperator<float> a = Stored<float>(Fill(size, i => i % 3 == 0 ? 1e-30 : i % 3)).Hide();
            try
            {
                Estimate inverse = a.EstimateInverseTrace(NoSampling with { AssumeDefinite = true, LanczosSteps = 3 });
                Assert.Equal((double.PositiveInfinity, EstimateStatus.Unconverged), (inverse.High, inverse.Status));
                answered++;
            }
            catch (OperatorException error)
            {
                Assert.Equal(OperatorFault.NotPositiveDefinite, error.Fault);
            }
        }

        Assert.NotEqual(0, answered);
    }

    [Fact]
    public void AnInverseTraceThatTruncationLeavesNoDigitIsUnconverged()
    {
        double[] diagonal = Fill(300, i => Math.Pow(0.97, i));
        Estimate inverse = Stored<double>(diagonal).Hide().EstimateInverseTrace(NoSampling with { LanczosSteps = 5 });
        AssertHolds(diagonal.Sum(x => 1 / x), inverse);
        Assert.Equal(EstimateStatus.Unconverged, inverse.Status);
    }

    [Theory]
    [InlineData(8)]
    [InlineData(16)]
    [InlineData(32)]
    public void RoughProductsWidenTheIntervalAtEveryBudget(int budget)
    {
        // A product hides the function, so the estimator sees only its products.
        double[] diagonal = Fill(300, i => i / 150.0);
        var rough = LinearOperator.Diagonal<double>(diagonal).Function(MatrixFunction.Exp, new() { MaxSteps = 3 });
        Estimate trace = rough.Times(Twice(diagonal.Length)).EstimateTrace(NoSampling with { MatVecs = budget });
        AssertHolds(2 * diagonal.Sum(Math.Exp), trace);
        Assert.Equal(EstimateStatus.Ok, trace.Status);
    }

    [Fact]
    public void RoughProductsCountWhereTheTraceCancels()
    {
        // The function's mean over the spectrum is about 0, and the errors of all rows have one sign.
        static double Wave(double x) => Math.Cos(2 * x) - (Math.Sin(2) / 2);
        double[] diagonal = Fill(100_000, i => (i / 50_000.0) - 1);
        MatrixFunction wave = MatrixFunction.From(Wave);
        var rough = LinearOperator.Diagonal<double>(diagonal).Function(wave, new() { MaxSteps = 3 });
        Estimate trace = rough.Times(Twice(diagonal.Length)).EstimateTrace(NoSampling with { MatVecs = 8 });
        AssertHolds(2 * diagonal.Sum(Wave), trace);
        Assert.Equal(EstimateStatus.Ok, trace.Status);
    }

    [Theory]
    [InlineData("plus")]
    [InlineData("shift")]
    [InlineData("polynomial")]
    public void RoughProductsCountWhereTheirSumCancels(string way)
    {
        // exp A − I is a hundred times smaller than exp A, to which one Lanczos step's error is relative.
        double[] diagonal = Fill(300, i => (i - 150) / 15_000.0), minusOnes = Fill(300, _ => -1);
        Operator<double> rough = Operator.Diagonal(diagonal).Function(MatrixFunction.Exp, new() { MaxSteps = 2 });
        Operator<double> difference = way switch
        {
            "plus" => rough + Operator.Diagonal(minusOnes),
            "shift" => rough.Shift(-1),
            _ => rough.Polynomial([-1, 1]),
        };
        double[,] x = new double[300, 1], y = new double[300, 1];
        x.AsSpan2D().Fill(1);
        OperatorError reported = default;
        difference.Apply(x, y, new Workspace<double> { Meter = new(ref reported) });

        double[] truth = [.. diagonal.Select(double.ExpM1)];
        double error = Math.Sqrt(truth.Select((entry, i) => Math.Pow(entry - y[i, 0], 2)).Sum() / truth.Sum(entry => entry * entry));
        Assert.InRange(reported.Relative, error, 10 * error);
    }

    [Fact]
    public void ProductsWithNoBoundGiveNoInterval()
    {
        double[] diagonal = Fill(300, i => Math.Pow(0.95, i));
        var failed = LinearOperator.Diagonal<double>(diagonal).Function(MatrixFunction.Inverse, new() { MaxSteps = 2 });
        Estimate trace = failed.Times(Twice(diagonal.Length)).EstimateTrace(NoSampling);
        AssertHolds(diagonal.Sum(x => 2 / x), trace);
        Assert.Equal(EstimateStatus.Unconverged, trace.Status);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ABlockIsAsFarOffAsItsWorstColumn(int first)
    {
        // A path of 31 vertices leaves the first or the last unit vector an eigenvector, which one step settles.
        CsrMatrix<double> a = Sparse.Symmetric<double>(32, Sparse.Band(first, first + 31, 0, 0.3));
        double truth = 1 + Enumerable.Range(1, 31).Sum(k => Math.Exp(0.6 * double.CosPi(k / 32.0)));
        var exact = new EstimateOptions { Method = EstimateMethod.Exact };
        AssertHolds(2 * truth, a.Function(MatrixFunction.Exp, new() { MaxSteps = 2 }).Times(Twice(a.Rows)).EstimateTrace(exact));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ABlockRunsUntilItsSlowestColumnSettles(int slow)
    {
        double[] diagonal = Fill(300, i => -i);
        double[,] x = new double[300, 2], y = new double[300, 2];
        x[0, 1 - slow] = 1;
        for (int i = 0; i < 300; i++)
        {
            x[i, slow] = 1;
        }

        LinearOperator.Diagonal<double>(diagonal).Function(MatrixFunction.Exp).Apply(x, y);
        Assert.All(Enumerable.Range(0, 300), i => Assert.Equal(Math.Exp(-i), y[i, slow], 1e-9));
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(-0.5)]
    public void ANegativePowerWaitsForAFaintPartThatItMagnifies(double exponent)
    {
        // The rest of the vector converges in a few steps, long before this part shows among the Ritz values.
        double[] diagonal = Fill(300, i => i == 0 ? 1e-10 : 1 + (i / 300.0));
        double[] x = Fill(300, i => i == 0 ? 1e-5 : 1), y = new double[300];
        LinearOperator.Diagonal<double>(diagonal)
            .Function(MatrixFunction.Power(exponent), new() { RelativeTolerance = 1e-3 })
            .Apply(x, y.AsSpan());
        Assert.Equal(1, y[0] / (x[0] * Math.Pow(diagonal[0], exponent)), 0.02);
    }

    [Fact]
    public void TheDeflatedPartKeepsItsBracket()
    {
        // Five eigenvalues lie just short of the range, and the basis takes them all.
        double[] diagonal = Fill(300, i => i < 5 ? Math.BitDecrement(2) : 0);
        EstimateOptions options = NoSampling with { Method = EstimateMethod.HutchPlusPlus, MatVecs = 30 };
        AssertHolds(0, LinearOperator.Diagonal<double>(diagonal).EstimateEigenvalueCount(2, 3, options));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    [InlineData(20)]
    public void ABinAllowsForBothOfItsEdges(int steps)
    {
        // The outer edges are far from the spectrum, so each bin's error comes from the one between them.
        double[] diagonal = Fill(1000, i => (i + 0.5) / 1000);
        var bins = new Estimate[2];
        EstimateOptions options = NoSampling with { LanczosSteps = steps };
        LinearOperator.Diagonal<double>(diagonal).EstimateSpectralDensity([-100, 0.3, 100], bins, options);
        AssertHolds(0.3, bins[0]);
        AssertHolds(0.7, bins[1]);
    }

    [Fact]
    public void SpectrumBoundsReachPastRitzValuesThatHaveNotConverged()
    {
        (double low, double high) = Sparse.Path<double>(20_000).EstimateSpectrumBounds();
        Assert.InRange(low, -0.1, 0);
        Assert.InRange(high, Sparse.PathEigenvalue(19_999, 20_000), 4.1);
    }

    private static double[] Fill(int size, Func<int, double> entry) => [.. Enumerable.Range(0, size).Select(entry)];

    private static CsrMatrix<T> Stored<T>(double[] diagonal)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Sparse.Symmetric<T>(diagonal.Length, diagonal.Select((value, i) => (i, i, value)));

    private static DiagonalOperator<double> Twice(int size) => LinearOperator.Diagonal<double>(Fill(size, _ => 2));

    private static void AssertHolds(double truth, Estimate estimate) =>
        Assert.True(estimate.Contains(truth), $"{estimate} for {truth}");
}
