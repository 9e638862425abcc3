using System.Text.Json;
using RandSimd.IO;

namespace RandSimd.Tests;

public class MatrixFunctionTests
{
    private const int Size = 150;

    private static readonly double[] Graded = Spectra.Rotated(Size, Eigenvalue);
    private static readonly double LogDeterminant = Enumerable.Range(1, Size).Sum(i => Math.Log(Eigenvalue(i)));
    private static readonly double InverseTrace = Enumerable.Range(1, Size).Sum(i => 1 / Eigenvalue(i));
    private static readonly EstimateOptions Sampled = new() { Method = EstimateMethod.Hutchinson, MatVecs = 32 };

    [Theory]
    [MemberData(nameof(TraceTests.Sampling), MemberType = typeof(TraceTests))]
    public void IntervalsHoldForEveryMethod(EstimateMethod method)
    {
        DelegateOperator<double> a = Spectra.Hidden<double>(Graded, 1e8);
        Estimate[] logs = Spectra.OverSeeds(60, seed => a.EstimateLogDeterminant(Sampled with { Method = method, Seed = seed }));
        Estimate[] inverses = Spectra.OverSeeds(60, seed => a.EstimateInverseTrace(Sampled with { Method = method, Seed = seed }));
        Assert.InRange(logs.Count(run => run.Contains(LogDeterminant + (Size * Math.Log(1e8))) && run.Margin < 0.2 * run.Value), 54, 60);
        Assert.InRange(inverses.Count(run => run.Contains(InverseTrace / 1e8) && run.Margin < run.Value), 54, 60);
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1)]
    [InlineData(1e8)]
    public void TruncationIsInTheInterval(double scale)
    {
        const double Truth = -6907.755279;
        var a = new DenseMatrix<double>(1000, 1000, Array.ConvertAll(IllConditioned.Value, x => x * scale));
        double expected = Truth + (1000 * Math.Log(scale));
        Estimate early = a.EstimateLogDeterminant(Sampled with { LanczosSteps = 20 }), adapted = a.EstimateLogDeterminant(Sampled with { MatVecs = 16, Confidence = 0.99 });
        Assert.InRange(early.Value - expected, 800, 1300);
        Assert.True(early.Contains(expected) && adapted.Contains(expected) && adapted.Margin < 400, $"{early}; {adapted}");
        Assert.Equal(expected, a.EstimateLogDeterminant(new() { AbsoluteTolerance = 10 }).Value, 1e-4);
        Assert.Equal(EstimateStatus.Unconverged, a.EstimateInverseTrace(Sampled with { LanczosSteps = 20 }).Status);
    }

    [Theory]
    [InlineData(EstimateMethod.NonAdaptiveHutchPlusPlus)]
    [InlineData(EstimateMethod.XTrace)]
    public void TheErrorOfWholeProductsIsInTheInterval(EstimateMethod method)
    {
        // At this confidence the interval holds no sampling error, so it must reach the same probes' converged value.
        DelegateOperator<double> a = Spectra.Hidden<double>(Spectra.Rotated(Size, i => Math.Pow(0.05, (double)i / Size)));
        EstimateOptions options = Sampled with { Method = method, Confidence = 1e-9 };
        (double log, double inverse) = (a.EstimateLogDeterminant(options).Value, a.EstimateInverseTrace(options).Value);
        foreach (int steps in new[] { 2, 5, 10, 20 })
        {
            Assert.True(a.EstimateLogDeterminant(options with { LanczosSteps = steps }).Contains(log), $"log, {steps} steps");
            Assert.True(a.EstimateInverseTrace(options with { LanczosSteps = steps }).Contains(inverse), $"inverse, {steps} steps");
        }
    }

    [Fact]
    public void AutoDeflatesOnlyWhereTheFunctionSharpensTheSpectrum()
    {
        CsrMatrix<double> a = Tridiagonal<double>(3000);
        var options = new EstimateOptions { MatVecs = 48, LanczosSteps = 10 };
        Estimate[] flat =
            [a.EstimateLogDeterminant(options), a.Function(MatrixFunction.Sqrt).EstimateTrace(options), a.EstimateEigenvalueCount(3, 4, options)];
        Estimate[] sharp =
            [a.EstimateInverseTrace(options), a.Function(MatrixFunction.Power(1.5)).EstimateTrace(options), a.EstimateLogEstradaIndex(options)];
        Assert.All(flat, run => Assert.Equal(EstimateMethod.Hutchinson, run.Method));
        Assert.All(sharp, run => Assert.Equal(EstimateMethod.HutchPlusPlus, run.Method));
    }

    [Fact]
    public void ClosedFormsAreMet()
    {
        Assert.Equal(2.772589, LinearOperator.Diagonal<double>([2, 2, 2, 2]).EstimateLogDeterminant().Value, 1e-6);
        Assert.Equal(15_001, Spectra.Hidden<float>([1, 0, 0, 0, 1e-4, 0, 0, 0, 2e-4]).EstimateInverseTrace().Value, 0.01);

        // I + 11ᵀ has two eigenvalues: one product tests its symmetry, one the constant vector, and two are Lanczos
        // steps. The test of definiteness takes two more.
        int products = 0;
        Estimate rankOne = Spectra.Hidden<double>([.. Enumerable.Range(0, 801 * 801).Select(p => p % 802 == 0 ? 2.0 : 1)], 1, _ => products++).EstimateLogDeterminant(Sampled);
        Assert.Equal((6, true), (products, rankOne.Contains(Math.Log(802))));

        Estimate inverse = Tridiagonal<double>(10_000).EstimateInverseTrace(new() { Method = EstimateMethod.HutchPlusPlus, RelativeTolerance = 1e-3, Confidence = 0.999 });
        Assert.Equal((EstimateStatus.Ok, true), (inverse.Status, inverse.Contains(2886.7067)));
    }

    [Fact]
    public void FloatStaysAccurateAtTenMillionRows()
    {
        const int Rows = 10_000_000;
        Estimate log = Tridiagonal<float>(Rows).EstimateLogDeterminant(Sampled with { MatVecs = 8 });
        Assert.True(log.Contains(Rows * Math.Log(2 + Math.Sqrt(3))) && log.Margin < 1e-3 * log.Value, log.ToString());
    }

    [Theory]
    [InlineData(EstimateMethod.Exact)]
    [InlineData(EstimateMethod.Hutchinson)]
    [InlineData(EstimateMethod.XTrace)]
    public void UnsuitableMatricesAreNamed(EstimateMethod method)
    {
        Assert.Equal(OperatorFault.NotSymmetric, FaultOf([.. Graded.Select((x, p) => p == 1 ? x + 1e-3 : x)]));
        Assert.Equal(OperatorFault.NotPositiveDefinite, FaultOf(Spectra.Rotated(Size, i => i == 1 ? -1e-3 : Eigenvalue(i))));
        Assert.Equal(OperatorFault.NotPositiveDefinite, FaultOf(new double[Size * Size]));
        Assert.Equal(OperatorFault.NotFinite, FaultOf([.. Graded.Select((x, p) => p == 0 ? double.NaN : x)]));

        OperatorFault FaultOf(double[] a) => Assert.Throws<OperatorException>(() => Spectra.Hidden<double>(a).EstimateLogDeterminant(Sampled with { Method = method })).Fault;
    }

    [Theory]
    [InlineData(EstimateMethod.Exact)]
    [InlineData(EstimateMethod.Hutchinson)]
    public void ASingularMatrixGetsNoConfidentAnswer(EstimateMethod method)
    {
        DelegateOperator<double> a = Spectra.Hidden<double>(Spectra.Rotated(Size, i => i == 1 ? 0 : Eigenvalue(i)));
        Estimate? log = null;
        Exception? error = Record.Exception(() => log = a.EstimateLogDeterminant(Sampled with { Method = method }));
        Assert.True(error is OperatorException { Fault: OperatorFault.NotPositiveDefinite } || log?.Status == EstimateStatus.Unconverged, log?.ToString());
    }

    [Fact]
    public void SubnormalEntriesAreNamed()
    {
        var a = new DenseMatrix<double>(Size, Size, Array.ConvertAll(Graded, x => x * 1e-310));
        var single = new DenseMatrix<float>(Size, Size, Array.ConvertAll(Graded, x => (float)(x * 1e-39)));
        Assert.All<Action>(
            [() => a.EstimateLogDeterminant(Sampled), () => single.EstimateLogDeterminant(Sampled), () => a.EstimateSchattenNorm(1, Sampled), () => a.EstimateEigenvalueCount(0, 1, Sampled)],
            call => Assert.Contains("too near 0", Assert.Throws<OperatorException>(call).Message, StringComparison.Ordinal));
    }

    [Fact]
    public void AutoTurnsDenseWhereLanczosDoesNotSettle()
    {
        // Springs in series from a wall: entry i of the inverse's diagonal is the compliance of the first i + 1.
        const int Rows = 500;
        var random = new Random(0);
        double[] springs = [.. Enumerable.Range(0, Rows).Select(_ => Math.Round(Math.Pow(10, 6 * random.NextDouble()))), 0];
        int[] entries = [.. Enumerable.Range(1, (3 * Rows) - 2)];
        CsrMatrix<double> a = CsrMatrix.FromTriplets<double>(
            Rows,
            Rows,
            Array.ConvertAll(entries, p => p / 3),
            Array.ConvertAll(entries, p => (p / 3) + (p % 3) - 1),
            Array.ConvertAll(entries, p => p % 3 == 1 ? springs[p / 3] + springs[(p / 3) + 1] : -springs[(p / 3) + (p % 3 / 2)]));
        Estimate inverse = a.EstimateInverseTrace();
        Assert.Equal((EstimateStatus.Exact, true), (inverse.Status, inverse.Contains(Enumerable.Range(0, Rows).Sum(i => (Rows - i) / springs[i]))));

        var shared = new Estimate[1];
        Assert.Equal(EstimateStatus.None, shared[0].Status);
        a.EstimateFunctionTraces([MatrixFunction.Inverse], shared, new() { RelativeTolerance = 0.5 });
        Assert.Equal(EstimateStatus.Exact, shared[0].Status);
        Assert.Equal(EstimateStatus.Exact, a.Function(MatrixFunction.Power(-0.5)).EstimateTrace(new() { RelativeTolerance = 0.2 }).Status);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    public void ALaplacianHasNoLogDeterminant(double shift)
    {
        // A stiff ring: its log-determinant is so large that a loose bracket meets the tolerance.
        const int Rows = 3000;
        int[] entries = [.. Enumerable.Range(0, 3 * Rows)];
        CsrMatrix<double> a = CsrMatrix.FromTriplets<double>(
            Rows, Rows, Array.ConvertAll(entries, p => p / 3), Array.ConvertAll(entries, p => ((p / 3) + (p % 3) - 1 + Rows) % Rows), Array.ConvertAll(entries, p => p % 3 == 1 ? 2e9 + shift : -1e9));
        Assert.Equal(OperatorFault.NotPositiveDefinite, Assert.Throws<OperatorException>(() => a.EstimateLogDeterminant()).Fault);
        Assert.Equal(EstimateStatus.Ok, a.Shift(2).EstimateLogDeterminant(new() { Method = EstimateMethod.Hutchinson }).Status);
        Assert.Equal(EstimateStatus.Exact, a.Shift(2).EstimateLogDeterminant().Status);
    }

    [Theory]
    [MemberData(nameof(TraceTests.Methods), MemberType = typeof(TraceTests))]
    public void AWorkspaceMeansNoAllocationAndTheSameBits(EstimateMethod method)
    {
        using var pool = new WorkerPool(2) { MinWorkPerPart = 1 << 12 };
        CsrMatrix<float> a = Tridiagonal<float>(method == EstimateMethod.Exact ? 300 : 6000);
        var options = new EstimateOptions { Method = method, RelativeTolerance = 0.02 };
        float[] scratch = new float[Math.Max(a.GetInverseTraceScratchLength(options), a.GetLogDeterminantScratchLength(options))];
        (Estimate, Estimate) shared = (a.EstimateLogDeterminant(options, new() { Pool = pool }), a.EstimateInverseTrace(options, new() { Pool = pool }));
        Array.Fill(scratch, float.NaN);
        long before = GC.GetAllocatedBytesForCurrentThread();
        (Estimate, Estimate) alone = (a.EstimateLogDeterminant(options, new(scratch)), a.EstimateInverseTrace(options, new(scratch)));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(shared, alone);
    }

    [Theory]
    [InlineData("matrices/1138_bus.mtx")]
    [InlineData("matrices/Trefethen_2000.mtx")]
    [InlineData("matrices/bcsstk14.mtx")]
    [InlineData("matrices/bcsstk16.mtx")]
    [InlineData("matrices/nos3.mtx")]
    public void IntervalsHoldOnRealMatrices(string file)
    {
        StoredMatrix<double> a = MatrixFile.Read<double>(PublicData.PathOf(file));
        JsonElement truth = PublicData.Truth(file);
        Estimate[] logs = Spectra.OverSeeds(50, seed => a.EstimateLogDeterminant(new() { Method = EstimateMethod.Hutchinson, AbsoluteTolerance = a.Rows / 100.0, Seed = seed }));
        Estimate[] inverses = Spectra.OverSeeds(50, seed => a.EstimateInverseTrace(Sampled with { Seed = seed }));
        Assert.All(logs, run => Assert.Equal(EstimateStatus.Ok, run.Status));
        Assert.InRange(logs.Count(run => run.Contains(truth.GetProperty("logdet").GetDouble())), 45, 50);
        Assert.InRange(inverses.Count(run => run.Contains(truth.GetProperty("trace_inverse").GetDouble())), 45, 50);
    }

    private static Lazy<double[]> IllConditioned { get; } = new(() => Spectra.Rotated(1000, i => Math.Pow(1e-6, (i - 1) / 999.0)));

    private static double Eigenvalue(int i) => Math.Pow(1e-3, (double)i / Size);

    private static CsrMatrix<T> Tridiagonal<T>(int size)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] entries = [.. Enumerable.Range(1, (3 * size) - 2)];
        return CsrMatrix.FromTriplets<T>(
            size, size, Array.ConvertAll(entries, p => p / 3), Array.ConvertAll(entries, p => (p / 3) + (p % 3) - 1), Array.ConvertAll(entries, p => T.CreateChecked(p % 3 == 1 ? 4 : -1)));
    }
}
