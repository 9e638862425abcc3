using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>XTrace and XNysTrace. Gaussian probes see no rotation, so a diagonal stands for its spectrum.</summary>
public class LeaveOneOutTests
{
    private const int Size = 100;
    private const int Seeds = 1000;

    public static MatrixTheoryData<EstimateMethod, int> Sketches =>
        new([EstimateMethod.XTrace, EstimateMethod.XNysTrace], [4, 15]);

    public static TheoryData<EstimateMethod> Methods => new(EstimateMethod.XTrace, EstimateMethod.XNysTrace);

    [Theory]
    [MemberData(nameof(Sketches))]
    public void IntervalsHoldWhereTheSpectrumEndsWithTheBasis(EstimateMethod method, int probes)
    {
        Func<int, double>[] spectra =
        [
            i => i <= probes ? 1 : 0,
            i => i <= probes + 1 ? 1 : 0,
            i => i <= probes ? 1 : 0.01,
            i => Math.Pow(0.3, i),
        ];
        var options = new EstimateOptions
        {
            Method = method,
            MatVecs = method == EstimateMethod.XTrace ? 2 * probes : probes,
        };
        foreach (Func<int, double> spectrum in spectra)
        {
            double[] values = Eigenvalues(spectrum);
            AssertHolds(values.Sum(), options, run => LinearOperator.Diagonal<double>(values).EstimateTrace(run));
        }
    }

    [Fact]
    public void IntervalsHoldOnASmoothKernel()
    {
        double[] kernel = Matrix<double>.Build
            .Dense(Size, Size, (i, j) => Math.Exp(-Math.Pow((i - j) / (Size - 1.0), 2) / 0.02))
            .ToRowMajorArray();
        DelegateOperator<double> a = Spectra.Hidden<double>(kernel);
        AssertHolds(Size, new() { Method = EstimateMethod.XNysTrace, MatVecs = 20 }, run => a.EstimateTrace(run));
    }

    [Fact]
    public void IntervalsHoldOnANegativeMatrixThatIsNotSymmetric()
    {
        var normal = new Normal(new Random(1));
        Matrix<double> left = Matrix<double>.Build.Random(Size, 10, normal);
        Matrix<double> right = left + (0.2 * Matrix<double>.Build.Random(Size, 10, normal));
        Matrix<double> matrix = -left.TransposeAndMultiply(right);
        DelegateOperator<float> a = Spectra.Hidden<float>(matrix.ToRowMajorArray());
        var options = new EstimateOptions { Method = EstimateMethod.XTrace, MatVecs = 20 };
        AssertHolds(matrix.Trace(), options, run => a.EstimateTrace(run));
    }

    [Fact]
    public void XNysTraceCoversItsRoundingWhereTheRankIsBelowTheProbes()
    {
        double[] values = [.. Enumerable.Range(0, 200).Select(i => i < 32 ? 1.0 : 0)];
        var options = new EstimateOptions { Method = EstimateMethod.XNysTrace, MatVecs = 80 };
        Estimate[] runs = Spectra.OverSeeds(
            400, seed => LinearOperator.Diagonal<double>(values).EstimateTrace(options with { Seed = seed }));
        Assert.All(runs, run => Assert.InRange(run.Margin, 0, 1e-10));
        Assert.InRange(runs.Count(run => run.Contains(32)), 396, 400);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void IntervalsStayNarrowOnSlowDecayAndNearTheIdentity(EstimateMethod method)
    {
        foreach (Func<int, double> spectrum in new Func<int, double>[] { i => 1.0 / i, i => 1 + (1e-6 / i) })
        {
            double[] values = Eigenvalues(spectrum);
            var options = new EstimateOptions { Method = method, MatVecs = 48 };
            Estimate[] runs = Spectra.OverSeeds(
                400, seed => LinearOperator.Diagonal<double>(values).EstimateTrace(options with { Seed = seed }));

            // The ideal margin is the error that 95% of the runs stay within.
            double trace = values.Sum();
            double ideal = runs.Select(run => Math.Abs(run.Value - trace)).Order().ElementAt(379);
            Assert.InRange(runs.Average(run => run.Margin), 0, 1.6 * ideal);
        }
    }

    private static double[] Eigenvalues(Func<int, double> spectrum) => [.. Enumerable.Range(1, Size).Select(spectrum)];

    private static void AssertHolds(double trace, EstimateOptions options, Func<EstimateOptions, Estimate> estimate)
    {
        foreach ((double confidence, double least) in new[] { (0.95, 0.93), (0.99, 0.98) })
        {
            Estimate[] runs = Spectra.OverSeeds(
                Seeds, seed => estimate(options with { Confidence = confidence, Seed = seed }));
            Assert.InRange(runs.Count(run => run.Contains(trace)), least * Seeds, Seeds);
        }
    }
}
