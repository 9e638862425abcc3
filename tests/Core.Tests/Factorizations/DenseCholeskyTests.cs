namespace RandSimd.Tests;

public class DenseCholeskyTests
{
    private const double Correlation = 0.75;

    [Theory]
    [InlineData(2)]
    [InlineData(37)]
    [InlineData(263)]
    public void EveryResultHasItsClosedForm(int size)
    {
        Check<double>(1e-12);
        Check<float>(1e-4);

        void Check<T>(double tolerance)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            DenseMatrix<T> a = new(size, size, Correlations<T>(size));
            var cholesky = new DenseCholesky<T>(size);
            Verify(a);
            Verify(a.Reference().Store<T>(sparse: true));
            Verify(LinearOperator.FromBlockProduct<T>(size, size, (x, y) => a.Apply(x, y)));

            void Verify<TOp>(TOp matrix)
                where TOp : ILinearOperator<T>, allows ref struct
            {
                const double Gap = 1 - (Correlation * Correlation), End = 1 / Gap, Middle = (2 - Gap) / Gap;
                cholesky.Factor(matrix);
                Assert.Equal((size - 1) * Math.Log(Gap), cholesky.LogDeterminant, tolerance * size);
                Assert.Equal((2 * End) + ((size - 2) * Middle), cholesky.ComputeInverseTrace(), tolerance * size);
                T[] diagonal = new T[size], identity = new T[size * size], column = a.Values[..size].ToArray();
                cholesky.ComputeInverseDiagonal(diagonal);
                cholesky.Solve(a.AsSpan2D(), identity.AsSpan().AsBlock(size, size));
                cholesky.Solve(column, column.AsSpan());
                AssertNear(diagonal, i => i == 0 || i == size - 1 ? End : Middle, tolerance);
                AssertNear(identity, i => i % (size + 1) == 0 ? 1 : 0, tolerance);
                AssertNear(column, i => i == 0 ? 1 : 0, tolerance);
            }
        }
    }

    [Fact]
    public void ReuseAllocatesNothing()
    {
        const int Size = 210;
        var a = new DenseMatrix<float>(Size, Size, Correlations<float>(Size));
        DenseCholesky<float> cholesky = a.FactorDenseCholesky();
        float[] solution = new float[Size];
        long length = Math.Max(cholesky.GetFactorScratchLength(a.Shift(1f)), cholesky.GetInverseScratchLength());
        Assert.Equal(0, cholesky.GetFactorScratchLength(a));
        Embedding.AssertClean<float, (double, double, float)>(length, workspace =>
        {
            cholesky.Factor(a.Shift(1f), workspace);
            cholesky.Solve(a.Values.Span[..Size], solution.AsSpan(), workspace);
            return (cholesky.LogDeterminant, cholesky.ComputeInverseTrace(workspace), solution[5]);
        });
    }

    [Theory]
    [InlineData(205, 205, 0.5, OperatorFault.NotPositiveDefinite, 205)]
    [InlineData(3, 140, 0.01, OperatorFault.NotSymmetric, 3)]
    [InlineData(140, 3, double.NaN, OperatorFault.NotFinite, 140)]
    [InlineData(9, 9, double.PositiveInfinity, OperatorFault.NotFinite, 9)]
    public void AFaultNamesItsRowAndLeavesNoFactor(int row, int column, double entry, OperatorFault fault, int faultyRow)
    {
        const int Size = 210;
        double[] entries = Correlations<double>(Size), spoiled = [.. entries];
        spoiled[(row * Size) + column] = entry;
        DenseCholesky<double> cholesky = LinearOperator.Dense<double>(Size, Size, entries).FactorDenseCholesky();
        double logDeterminant = cholesky.LogDeterminant;

        OperatorException e = Assert.Throws<OperatorException>(() => cholesky.Factor(new DenseMatrix<double>(Size, Size, spoiled)));
        Assert.Equal((fault, faultyRow, false), (e.Fault, e.Row, cholesky.IsFactored));
        Assert.Throws<InvalidOperationException>(() => cholesky.LogDeterminant);
        Assert.Throws<InvalidOperationException>(() => cholesky.ComputeInverseTrace());
        cholesky.Factor(LinearOperator.Dense<double>(Size, Size, entries));
        Assert.Equal(logDeterminant, cholesky.LogDeterminant);
    }

    [Fact]
    public void WrongArgumentsChangeNothingAndCancellingLeavesNoFactor()
    {
        var a = new DenseMatrix<double>(2, 2, new double[] { 2, 1, 1 + 1e-12, 2 });
        DenseCholesky<double> cholesky = a.FactorDenseCholesky();
        Assert.Throws<ArgumentOutOfRangeException>(() => new DenseCholesky<float>(50_000));
        Assert.Throws<ArgumentException>(() => cholesky.Factor(LinearOperator.Diagonal<double>([1, 2, 3])));
        Assert.Throws<ArgumentException>(() => cholesky.Solve([1, double.NaN], new double[2].AsSpan()));
        Assert.Throws<ArgumentException>(() => cholesky.Solve([1], new double[1].AsSpan()));
        Assert.Equal(Math.Log(3), cholesky.LogDeterminant, 1e-11);

        Assert.Throws<OperationCanceledException>(() => cholesky.Factor(a, new() { CancellationToken = new(canceled: true) }));
        Assert.False(cholesky.IsFactored);

        DenseCholesky<double> empty = LinearOperator.Dense<double>(0, 0, []).FactorDenseCholesky();
        empty.Solve([], Span<double>.Empty);
        Assert.Equal((0, 0), (empty.LogDeterminant, empty.ComputeInverseTrace()));
    }

    /// <summary>ρ^|i − j|, whose inverse is tridiagonal (Kac, Murdock and Szegő).</summary>
    private static T[] Correlations<T>(int size)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. Enumerable.Range(0, size * size).Select(p => T.CreateChecked(Math.Pow(Correlation, Math.Abs((p / size) - (p % size)))))];

    private static void AssertNear<T>(T[] actual, Func<int, double> expected, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Assert.DoesNotContain(false, actual.Select((entry, i) => Math.Abs(double.CreateChecked(entry) - expected(i)) <= tolerance));
}
