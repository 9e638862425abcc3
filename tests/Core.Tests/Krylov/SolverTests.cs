namespace RandSimd.Tests;

public class SolverTests
{
    private const int Size = 100;

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient, 1)]
    [InlineData(SolverMethod.ConjugateGradient, 1e-100)]
    [InlineData(SolverMethod.Minres, 1)]
    [InlineData(SolverMethod.Minres, 1e100)]
    public void SolutionsEqualTheFormedInverses(SolverMethod method, double scale)
    {
        double[,] x = new double[Size, 35], expected = new double[Size, 35], actual = new double[Size, 35];
        Probes.Fill<double>(x, ProbeKind.Gaussian, 1);
        Enumerable.Range(0, Size).ToList().ForEach(i => (x[i, 3], x[i, 4]) = (0, x[i, 4] * 1e-30));
        LinearOperator.Dense<double>(Size, Size, Spectra.Rotated(Size, i => 1 / Eigenvalue(i) / scale)).Apply(x, expected);

        int plain = 0, helped = 0;
        double[] entries = Spectra.Rotated(Size, Eigenvalue);
        Spectra.Hidden<double>(entries, scale, _ => plain++).Inverse(new() { Method = method }).Apply(x, actual);
        Assert.InRange(Spectra.RelativeError(expected, actual), 0, 1e-9);

        var near = new DenseMatrix<double>(Size, Size, Spectra.Rotated(Size, i => (2 + Math.Sin(i)) / Math.Abs(Eigenvalue(i))));
        Spectra.Hidden<double>(entries, scale, _ => helped++).Inverse(new() { Method = method }).WithPreconditioner(near).Apply(x, actual);
        Assert.InRange(Spectra.RelativeError(expected, actual), 0, 1e-9);
        Assert.InRange(helped, 3, plain / 4);

        double Eigenvalue(int i) => Math.Pow(0.93, i) * (method == SolverMethod.Minres && i % 3 == 0 ? -1 : 1);
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void AKnownDiagonalPreconditions(SolverMethod method)
    {
        float[] y = new float[3];
        LinearOperator.Diagonal<float>([1, 1e-4f, 2e-4f]).Inverse(new() { Method = method, MaxSteps = 2 }).Apply([1, 1, 1], y.AsSpan());
        Assert.Equal(15_001, y.Sum(), 0.01);
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void AnUnsettledSolveIsNeverTrusted(SolverMethod method)
    {
        var a = new DenseMatrix<float>(Size, Size, Array.ConvertAll(Spectra.Rotated(Size, i => 1.0 / i), x => (float)x));
        var options = new EstimateOptions { Method = EstimateMethod.XTrace, MatVecs = 48 };
        SolverOptions full = new() { Method = method }, cut = full with { MaxSteps = 3 };
        Estimate[] runs = Spectra.OverSeeds(40, seed => a.Inverse(full).EstimateTrace(options with { Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(5050) && run.Margin < 1000), 36, 40);
        Assert.Equal(EstimateStatus.Unconverged, a.Inverse(cut).EstimateTrace(options).Status);
        Assert.Equal(OperatorFault.Unconverged, Assert.Throws<OperatorException>(() => a.Inverse(cut).Apply(a.Values.Span[..Size], new float[Size].AsSpan())).Fault);
        Embedding.AssertClean<float, Estimate>(a.Inverse(full).GetTraceScratchLength(options), w => a.Inverse(full).EstimateTrace(options, w));
    }

    [Fact]
    public void UnsuitableMatricesAreNamed()
    {
        Assert.Equal(OperatorFault.NotPositiveDefinite, FaultOf([1, 2, 2, 1], SolverMethod.ConjugateGradient));
        Assert.Equal(OperatorFault.NotSymmetric, FaultOf([1, 2, 0, 1], SolverMethod.Minres));
        Assert.Equal(OperatorFault.Unconverged, FaultOf([1, 1, 1, 1], SolverMethod.Minres));

        static OperatorFault FaultOf(double[] a, SolverMethod method) =>
            Assert.Throws<OperatorException>(() => Spectra.Hidden<double>(a).Inverse(new() { Method = method }).Apply([1, 0], new double[2].AsSpan())).Fault;
    }
}
