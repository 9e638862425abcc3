using MathNet.Numerics.LinearAlgebra;
using static RandSimd.Tests.SparseCases;
using static RandSimd.Tests.SparseCholeskyTests;

namespace RandSimd.Tests;

public class SparseCholeskyFailureTests
{
    [Theory]
    [InlineData(23, 23, -1, OperatorFault.NotPositiveDefinite)]
    [InlineData(23, 23, 0, OperatorFault.NotPositiveDefinite)]
    [InlineData(23, 23, 1e-9, OperatorFault.NotPositiveDefinite)]
    [InlineData(23, 23, double.PositiveInfinity, OperatorFault.NotFinite)]
    [InlineData(23, 22, double.NaN, OperatorFault.NotFinite)]
    [InlineData(23, 24, -1.001, OperatorFault.NotSymmetric)]
    public void ABadEntryIsNamedAndTheNextMatrixIsFactored(int row, int column, double value, OperatorFault fault)
    {
        // A star's centre is eliminated last, so the pivot that a tiny diagonal entry there spoils is its own.
        Matrix<double> good = Matrix<double>.Build.Dense(40, 40, (i, j) => i == j ? 50 : Link(i, j));
        Matrix<double> bad = good.Clone();
        bad[row, column] = value;
        SparseCholesky<double> cholesky = Factored(good.Store<double>(sparse: true));
        double expected = cholesky.LogDeterminant;

        OperatorException error =
            Assert.Throws<OperatorException>(() => cholesky.Factor(bad.Store<double>(sparse: true)));
        Assert.Equal((fault, row), (error.Fault, error.Row));
        Assert.Contains("23", error.Message, StringComparison.Ordinal);
        AssertHasNoFactor(cholesky);
        cholesky.Factor(good.Store<double>(sparse: true));
        Assert.Equal(expected, cholesky.LogDeterminant);

        static double Link(int i, int j) => i == 23 || j == 23 ? -1 : 0;
    }

    [Fact]
    public void TheFailingRowDoesNotDependOnThreads()
    {
        // Larger shifts fail sooner: first only near the root, and at last in every subtree.
        CsrMatrix<double> a = Grid<double>(30, 2);
        SparseCholesky<double> cholesky = a.AnalyzeCholesky();
        using var pool = new WorkerPool(4) { MinWorkPerPart = 1000 };
        foreach (double shift in new[] { -0.03, -0.06, -0.1, -0.2, -0.4, -1, -3 })
        {
            int? alone = Assert.Throws<OperatorException>(() => cholesky.Factor(a.Shift(shift))).Row;
            int? shared =
                Assert.Throws<OperatorException>(() => cholesky.Factor(a.Shift(shift), new() { Pool = pool })).Row;
            Assert.Equal(alone, shared);
        }
    }

    [Fact]
    public void OneTriangleIsNotASymmetricMatrix()
    {
        StoredMatrix<float> lower = Random("random", 20).LowerTriangle().Store<float>(sparse: true);
        Assert.Equal(OperatorFault.NotSymmetric, Assert.Throws<OperatorException>(() => Factored(lower)).Fault);
    }

    [Fact]
    public void EntriesOutsideThePatternAreRefusedAndFewerAreNot()
    {
        SparseCholesky<double> cholesky = Factored(Grid<double>(16, 1));
        Assert.Throws<ArgumentException>(() => cholesky.Factor(Grid<double>(5, 2)));
        Assert.True(cholesky.IsFactored);

        string message = Assert.Throws<ArgumentException>(() => cholesky.Factor(Grid<double>(4, 2))).Message;
        Assert.Contains("(0, 4) is not in the pattern", message, StringComparison.Ordinal);
        AssertHasNoFactor(cholesky);

        cholesky.Factor(LinearOperator.Diagonal<double>(new double[16]).Shift(2));
        AssertClose(8, cholesky.ComputeInverseTrace(), 1e-15);
    }

    [Fact]
    public void TheMemoryIsKnownAndLimitedBeforeItIsAllocated()
    {
        CsrMatrix<double> a = Grid<double>(12, 3);
        long bytes = a.AnalyzeCholesky().MemoryBytes;
        Assert.Throws<ArgumentException>("memoryLimit", () => a.AnalyzeCholesky(bytes - 1));
        Assert.Throws<ArgumentException>("memoryLimit", () => a.AnalyzeCholesky(1000));

        long start = GC.GetAllocatedBytesForCurrentThread();
        SparseCholesky<double> cholesky = a.AnalyzeCholesky(bytes);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - start, 0, bytes / 10);
        cholesky.Factor(a);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - start, bytes, bytes + 10_000);
        AssertHasNoFactor(a.AnalyzeCholesky());
    }

    [Fact]
    public void ACancelledFactorizationCanBeRepeated()
    {
        CsrMatrix<double> a = Grid<double>(15, 3);
        SparseCholesky<double> cholesky = a.AnalyzeCholesky();
        using var source = new CancellationTokenSource();
        var cancelling = new Listener(_ => source.Cancel());
        Assert.Throws<OperationCanceledException>(
            () => cholesky.Factor(a, new() { CancellationToken = source.Token, Progress = cancelling }));
        AssertHasNoFactor(cholesky);

        List<double> shares = [];
        cholesky.Factor(a, new() { Progress = new Listener(shares.Add) });
        Assert.Equal(shares.Order(), shares);
        Assert.Equal(1, shares[^1]);
        AssertClose(GridSpectrum(15, 3).Sum(Math.Log), cholesky.LogDeterminant, 1e-13);
        Assert.Throws<OperationCanceledException>(
            () => cholesky.ComputeInverseTrace(new() { CancellationToken = source.Token }));
        Assert.Throws<OperationCanceledException>(() => a.AnalyzeCholesky(null, source.Token));
    }

    [Fact]
    public void BadBlocksAndResultsOutOfRangeAreRefused()
    {
        SparseCholesky<float> cholesky = Factored(CsrMatrix.FromTriplets<float>(2, 2, [0, 1], [0, 1], [1, 1e-40f]));
        float[] x = [1, 1, 1];
        Assert.Throws<ArgumentException>("input", () => cholesky.Solve(x, x));
        Assert.Throws<ArgumentException>("output", () => cholesky.Solve(x.AsSpan(0, 2), x.AsSpan(1, 2)));
        Assert.Throws<ArgumentException>("input", () => cholesky.Solve([1, float.NaN], new float[2]));
        Assert.Throws<ArgumentException>("diagonal", () => cholesky.ComputeInverseDiagonal(x));
        Assert.Throws<OperatorException>(() => cholesky.Solve([1, 1], new float[2]));
        Assert.Throws<OperatorException>(() => cholesky.ComputeInverseDiagonal(new float[2]));
        AssertClose(1e40, cholesky.ComputeInverseTrace(), 1e-4);
    }

    private static void AssertHasNoFactor(SparseCholesky<double> cholesky)
    {
        Assert.False(cholesky.IsFactored);
        Assert.Throws<InvalidOperationException>(() => cholesky.LogDeterminant);
        Assert.Throws<InvalidOperationException>(() => cholesky.ComputeInverseTrace());
        double[] x = new double[cholesky.Size];
        Assert.Throws<InvalidOperationException>(() => cholesky.Solve(x, x));
    }

    private sealed class Listener(Action<double> report) : IProgress<double>
    {
        public void Report(double value) => report(value);
    }
}
