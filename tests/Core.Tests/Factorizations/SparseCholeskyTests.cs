using MathNet.Numerics.LinearAlgebra;
using static RandSimd.Tests.SparseCases;

namespace RandSimd.Tests;

public class SparseCholeskyTests
{
    [Theory]
    [InlineData("diagonal", 1)]
    [InlineData("diagonal", 9)]
    [InlineData("path", 2)]
    [InlineData("path", 70)]
    [InlineData("arrow", 130)]
    [InlineData("blocks", 120)]
    [InlineData("dense", 53)]
    [InlineData("random", 17)]
    [InlineData("random", 150)]
    public void EveryResultIsTheDenseOne(string shape, int size)
    {
        Matrix<double> a = Random(shape, size);
        Matrix<double> inverse = a.Inverse();
        AssertMatches(Factored(a.Store<double>(sparse: true)), a, inverse, 1e-12);
        AssertMatches(Factored(a.Store<float>(sparse: true)), a, inverse, 2e-5);
    }

    [Theory]
    [InlineData(60, 2)]
    [InlineData(15, 3)]
    public void AGridHasItsKnownSpectrumOnAnyThreads(int side, int dimensions)
    {
        CsrMatrix<double> a = Grid<double>(side, dimensions);
        double[] spectrum = GridSpectrum(side, dimensions);
        SparseCholesky<double> cholesky = Factored(a);
        AssertClose(spectrum.Sum(Math.Log), cholesky.LogDeterminant, 1e-13);
        AssertClose(spectrum.Sum(value => 1 / value), cholesky.ComputeInverseTrace(), 1e-12);

        using var pool = new WorkerPool(3) { MinWorkPerPart = 1000 };
        double[] alone = Results(cholesky, default);
        cholesky.Factor(a, new() { Pool = pool });
        Assert.Equal(alone, Results(cholesky, new() { Pool = pool }));
    }

    [Theory]
    [InlineData("1138_bus", 4240.82118)]
    [InlineData("bcsstk14", 30355.02062)]
    public void APublicMatrixHasItsKnownDeterminant(string name, double expected)
    {
        StoredMatrix<double> a = IO.MatrixFile.Read<double>(PublicData.PathOf($"matrices/{name}.mtx"));
        AssertClose(expected, Factored(a).LogDeterminant, 1e-8);
    }

    [Fact]
    public void TheEmptyMatrixHasAnEmptyFactor()
    {
        SparseCholesky<float> cholesky = Factored(CsrMatrix.FromTriplets<float>(0, 0, [], [], []));
        cholesky.Solve(ReadOnlySpan<float>.Empty, []);
        cholesky.ComputeInverseDiagonal([]);
        Assert.Equal((0, 0), (cholesky.LogDeterminant, cholesky.ComputeInverseTrace()));
    }

    [Fact]
    public void EntriesMayComeInAnyOrderAndInParts()
    {
        Matrix<double> a = Random("random", 60);
        var random = new Random(1);
        List<int> offsets = [0];
        List<(int Column, double Value)> entries = [];
        for (int i = 0; i < 60; i++)
        {
            // Two halves of each entry, a zero that has no mirror image, and no diagonal.
            (int, double)[] halves =
                [.. Enumerable.Range(0, 60).Where(j => j != i && a[i, j] != 0).Select(j => (j, a[i, j] / 2))];
            (int, double)[] row = [.. halves, .. halves, ((i + 7) % 60, 0)];
            random.Shuffle(row);
            entries.AddRange(row);
            offsets.Add(entries.Count);
        }

        int[] columns = [.. entries.Select(entry => entry.Column)];
        double[] values = [.. entries.Select(entry => entry.Value)];
        var sum = LinearOperator.Csr<double>(60, 60, offsets.ToArray(), columns, values)
            .Plus(LinearOperator.Diagonal<double>(a.Diagonal().ToArray()));
        SparseCholesky<double> cholesky = sum.AnalyzeCholesky();
        cholesky.Factor(sum);
        AssertMatches(cholesky, a, a.Inverse(), 1e-12);
    }

    [Fact]
    public void CombinationsOfSparsePartsAreSparse()
    {
        Matrix<double> a = Random("random", 40);
        Operator<double> lower = a.StrictlyLowerTriangle().Store<double>(sparse: true).ToOperator();
        Operator<double> whole = lower + lower.Transpose() + Operator.Diagonal(a.Diagonal().ToArray());
        Operator<double> mapped = (2 * whole).Polynomial([1, 3]).Shift(0.5).WithFacts(new() { IsSymmetric = true });
        SparseCholesky<double> cholesky = mapped.AnalyzeCholesky();
        cholesky.Factor(mapped);
        Matrix<double> expected = (6 * a) + (1.5 * Matrix<double>.Build.DenseIdentity(40));
        AssertMatches(cholesky, expected, expected.Inverse(), 1e-12);

        // A triangle's adjacency has the eigenvalues 2, −1 and −1.
        var triangle = Graph.FromEdges(3, [0, 1, 2], [1, 2, 0]).Adjacency<double>().Shift(3);
        cholesky = triangle.AnalyzeCholesky();
        cholesky.Factor(triangle);
        AssertClose(Math.Log(20), cholesky.LogDeterminant, 1e-15);

        Operator<double>[] others = [whole.Power(2), whole * whole, whole.Gram(), whole.Plus(a.Store<double>())];
        Assert.All(others, other => Assert.Contains(
            "not sparse",
            Assert.Throws<ArgumentException>(() => other.AnalyzeCholesky()).Message,
            StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(150, 150)]
    [InlineData(-150, -150)]
    [InlineData(-150, 150)]
    public void RowsMayHaveAnyScale(int lowest, int highest)
    {
        AssertScales<double>(lowest, highest, 1e-12);
        AssertScales<float>(lowest / 9, highest / 9, 2e-5);
    }

    [Fact]
    public void NewValuesAreFactoredAndUsedWithoutAllocating()
    {
        CsrMatrix<double> a = Grid<double>(12, 2);
        SparseCholesky<double> cholesky = Factored(a);
        double[] scratch = new double[Math.Max(cholesky.GetScratchLength(1), cholesky.GetInverseScratchLength())];
        double[] x = new double[a.Rows];
        double trace = 0;
        Streams.AssertNoAllocation(() =>
        {
            scratch.AsSpan().Fill(double.NaN);
            cholesky.Factor(a.Scale(2).Shift(3));
            cholesky.ComputeInverseDiagonal(x, new(scratch));
            cholesky.Solve(x, x, new(scratch));
            trace = cholesky.ComputeInverseTrace(new(scratch));
        });
        AssertClose(GridSpectrum(12, 2).Sum(value => Math.Log((2 * value) + 3)), cholesky.LogDeterminant, 1e-14);
        AssertClose(GridSpectrum(12, 2).Sum(value => 1 / ((2 * value) + 3)), trace, 1e-14);
    }

    [Fact]
    public void AFactorHasLittleMoreThanItsFillAndSplitsAmongThreads()
    {
        // A path has no fill, and 2n − 1 entries.
        Assert.InRange(Grid<double>(1000, 1).AnalyzeCholesky().FactorEntries, 1999, 15_000);

        CsrMatrix<double> grid = Grid<double>(60, 2);
        using var pool = new WorkerPool(2);
        var workspace = new Workspace<double>(new double[200_000]) { Pool = pool };
        OperatorRef<double> op = OperatorRef<double>.To(ref grid);
        Assert.True(SparseAnalysis.TryCreate(op, OrderLimits.None, ref workspace, out SparseAnalysis analysis));
        Assert.Equal(2, UpdatePlan.Create(analysis, ref workspace).Stretches);
    }

    [Fact]
    public void TheCoreFactorsAFloatOperatorInDoubleWithinItsScratch()
    {
        Matrix<double> a = Random("random", 90);
        Matrix<double> m = (0.1 * a) + (0.3 * Matrix<double>.Build.DenseIdentity(90)), x = Matrices.Gaussian(90, 5, 1);
        StoredMatrix<float> stored = a.Store<float>(sparse: true);
        OperatorRef<float> op = OperatorRef<float>.To(ref stored);
        long entries = op.Facts.SparseEntries!.Value;
        var workspace = new Workspace<float>(Dirty(SparseAnalysis.GetScratchLength<float>(90, entries)));
        Assert.True(SparseAnalysis.TryCreate(op, OrderLimits.None, ref workspace, out SparseAnalysis analysis));

        workspace = new(Dirty(analysis.GetFactorScratchLength<float, double>(inverts: true, solveWidth: 5)));
        var factor = SparseFactor<double>.Create(analysis, ref workspace);
        Assert.InRange(factor.Factor(op, -1, 0, workspace), 0, 89);
        Assert.Equal(-1, factor.Factor(op, 0.1, 0.3, workspace));
        AssertClose(m.Cholesky().DeterminantLn, factor.LogDeterminant, 1e-13);
        Matrix<double> scaled = m.MapIndexed((i, j, entry) => entry / Math.Sqrt(m[i, i] * m[j, j]));
        AssertClose(scaled.InfinityNorm(), factor.ScaledNorm, 1e-14);

        double[] diagonal = new double[90];
        factor.InvertDiagonal(diagonal, workspace);
        AssertClose(m.Inverse().Trace(), diagonal.Sum(), 1e-13);

        double[,] half = x.ToArray();
        factor.SolveHalf(half, workspace);
        Matrix<double> halves = Matrix<double>.Build.DenseOfArray(half), forms = x.TransposeThisAndMultiply(m.Solve(x));
        double error = (halves.TransposeThisAndMultiply(halves) - forms).FrobeniusNorm();
        Assert.InRange(error, 0, 1e-13 * forms.FrobeniusNorm());

        static float[] Dirty(long length) => [.. Enumerable.Repeat(float.NaN, (int)length)];
    }

    internal static SparseCholesky<T> Factored<T>(StoredMatrix<T> a)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SparseCholesky<T> cholesky = a.AnalyzeCholesky<T, StoredMatrix<T>>();
        cholesky.Factor(a);
        return cholesky;
    }

    private static double[] Results(SparseCholesky<double> cholesky, Workspace<double> workspace)
    {
        double[] diagonal = new double[cholesky.Size], x = Matrices.Gaussian(cholesky.Size, 9, 1).ToRowMajorArray();
        cholesky.ComputeInverseDiagonal(diagonal, workspace);
        Span2D<double> block = x.AsSpan().AsBlock(cholesky.Size, 9);
        cholesky.Solve(block, block, workspace);
        return [cholesky.LogDeterminant, .. diagonal, .. x];
    }

    private static void AssertMatches<T>(
        SparseCholesky<T> cholesky, Matrix<double> a, Matrix<double> inverse, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = a.RowCount;
        Assert.Equal(a.Cholesky().DeterminantLn, cholesky.LogDeterminant, tolerance * size);
        AssertClose(inverse.Trace(), cholesky.ComputeInverseTrace(), tolerance);
        var diagonal = new T[size];
        cholesky.ComputeInverseDiagonal(diagonal);
        Assert.All(diagonal, (entry, i) => AssertClose(inverse[i, i], entry.ToDouble(), tolerance));
        foreach (int width in new[] { 1, 3, 49 })
        {
            Matrix<double> b = Matrices.Gaussian(size, width, width), expected = inverse * b;
            T[] input = Array.ConvertAll(b.ToRowMajorArray(), T.CreateChecked), output = new T[size * width];
            cholesky.Solve(input.AsSpan().AsBlock(size, width), output.AsSpan().AsBlock(size, width));
            Matrix<double> actual = new DenseMatrix<T>(size, width, output).Reference();
            Assert.InRange((actual - expected).FrobeniusNorm(), 0, tolerance * expected.FrobeniusNorm());
        }
    }

    /// <summary>Factors DAD, where D has powers of ten between the given ones.</summary>
    private static void AssertScales<T>(int lowest, int highest, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Size = 50;
        var random = new Random(1);
        double[] d = [.. Enumerable.Range(0, Size).Select(_ => Math.Pow(10, random.Next(lowest, highest + 1)))];
        Matrix<double> a = Random("random", Size), inverse = a.Inverse();
        Matrix<double> scaled = a.MapIndexed((i, j, entry) => d[i] * d[j] * entry);
        SparseCholesky<T> cholesky = Factored(scaled.Store<T>(sparse: true));
        AssertClose(a.Cholesky().DeterminantLn + (2 * d.Sum(Math.Log)), cholesky.LogDeterminant, tolerance);

        // (DAD)⁻¹ · DA1 = D⁻¹1.
        T[] diagonal = new T[Size], x = [.. a.RowSums().Select((sum, i) => T.CreateChecked(d[i] * sum))];
        cholesky.ComputeInverseDiagonal(diagonal);
        cholesky.Solve(x, x);
        Assert.All(diagonal, (entry, i) => AssertClose(inverse[i, i] / d[i] / d[i], entry.ToDouble(), tolerance));
        Assert.All(x, (entry, i) => AssertClose(1 / d[i], entry.ToDouble(), tolerance));
    }
}
