namespace RandSimd.Tests;

public class CoverageTests
{
    private const int Size = 200;

    private static readonly Func<int, double>[] Eigenvalues =
        [i => Math.Pow(i, -0.5), i => 1.0 / i, i => Math.Pow(i, -1.5), i => Math.Pow(i, -2), i => Math.Pow(0.7, i), i => 1 + (2.0 * i / Size)];

    private static readonly double[][] Matrices = Array.ConvertAll(Eigenvalues, eigenvalue => Spectra.Rotated(Size, eigenvalue));

    public static MatrixTheoryData<EstimateMethod, int> Cases => new(TraceTests.TraceMethods.Where(m => m != EstimateMethod.Exact), [30, 72]);

    [Theory]
    [MemberData(nameof(Cases))]
    public void IntervalsHoldAndAreNotWide(EstimateMethod method, int budget)
    {
        for (int s = 0; s < Matrices.Length; s++)
        {
            double trace = Enumerable.Range(1, Size).Sum(Eigenvalues[s]);
            DelegateOperator<double> a = Spectra.Hidden<double>(Matrices[s]);
            Estimate[] runs = Spectra.OverSeeds(400, seed => a.EstimateTrace(new() { Method = method, MatVecs = budget, Seed = seed }));
            double rms = Math.Sqrt(runs.Average(run => Math.Pow(run.Value - trace, 2)));
            Assert.InRange(runs.Count(run => run.Contains(trace)), 0.92 * 400, 400);
            Assert.InRange(Spectra.Median(runs.Select(run => run.Margin)), 0, 4 * rms);
            Assert.InRange(runs.Average(run => run.Value) - trace, -4 * rms / 20, 4 * rms / 20);
        }
    }
}
