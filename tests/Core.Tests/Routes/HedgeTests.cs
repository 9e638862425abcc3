using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>The default takes the quicker of sampling and a factorization, and loses little in finding out which.</summary>
public class HedgeTests
{
    private const int Side = 80;

    private static readonly double[] GridEigenvalues = Eigenvalues(Side, dimensions: 2);

    [Theory]
    [InlineData(1, 15014.69475)]
    [InlineData(10.4, 27.13759)]
    public void AnIllConditionedSparseMatrixIsFactored(double divisor, double truth)
    {
        var a = SquaredGrid<double>().Scale(1 / divisor);
        Assert.Equal(truth, GridEigenvalues.Sum(x => Math.Log(x * x / divisor)), 1e-4);
        foreach (EstimateOptions options in new EstimateOptions[] { default, new() { AbsoluteTolerance = 6.4 }, new() { Method = EstimateMethod.Exact } })
        {
            AssertExact(GridEigenvalues.Sum(x => Math.Log(x * x / divisor)), 1e-4, a.EstimateLogDeterminant(options));
            AssertExact(GridEigenvalues.Sum(x => divisor / (x * x)), 0.1, a.EstimateInverseTrace(options));
        }
    }

    [Fact]
    public void AFloatMatrixIsFactoredInDouble()
    {
        CsrMatrix<float> a = Grid<float>(Side, dimensions: 2);
        AssertExact(GridEigenvalues.Sum(Math.Log), 0.1, a.EstimateLogDeterminant(new() { AbsoluteTolerance = 1 }));
        AssertExact(GridEigenvalues.Sum(x => 1 / x), 200, a.EstimateInverseTrace());
    }

    [Fact]
    public void AListOfShiftsIsFactoredOnceForEach()
    {
        MatrixFunction[] functions = [MatrixFunction.Log with { Shift = 0.1 }, MatrixFunction.Inverse with { Scale = -1, Shift = 9 }];
        var results = new Estimate[2];
        var exact = new EstimateOptions { Method = EstimateMethod.Exact };
        CsrMatrix<double> a = Grid<double>(Side, dimensions: 2);
        Assert.Equal(EstimateRoute.SparseCholesky, a.PlanFunctionTraces(functions, exact).Route);
        a.EstimateFunctionTraces(functions, results, exact);
        AssertExact(GridEigenvalues.Sum(x => Math.Log(x + 0.1)), 1e-6, results[0]);
        AssertExact(GridEigenvalues.Sum(x => 1 / (9 - x)), 1e-6, results[1]);
    }

    [Fact]
    public void AWellConditionedMatrixWithMuchFillIsSampled()
    {
        Estimate log = Grid<double>(28, dimensions: 3).Shift(1).EstimateLogDeterminant(new() { Confidence = 0.999 });
        Assert.Equal((EstimateMethod.Hutchinson, EstimateStatus.Ok), (log.Method, log.Status));
        Assert.True(log.Contains(Eigenvalues(28, dimensions: 3).Sum(x => Math.Log(x + 1))), log.ToString());
    }

    [Fact]
    public void TheSizeQueryCoversTheAnalysisAndTheFactor()
    {
        CsrMatrix<double> a = SquaredGrid<double>();
        double[] scratch = new double[a.GetInverseTraceScratchLength()];
        Array.Fill(scratch, double.NaN);
        Estimate first = a.EstimateInverseTrace(default, new(scratch));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Estimate again = a.EstimateInverseTrace(default, new(scratch));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal((EstimateStatus.Exact, first, first), (first.Status, again, a.EstimateInverseTrace()));
    }

    [Fact]
    public void AFactorBeyondTheMemoryIsLeftToSampling()
    {
        CsrMatrix<double> a = Grid<double>(24, dimensions: 3);
        var tight = new EstimateOptions { RelativeTolerance = 2e-3, Confidence = 0.999 };
        EstimateOptions limited = tight with { MemoryLimit = 16_000_000 };
        Assert.Equal(EstimateRoute.SparseCholesky, a.PlanLogDeterminant(tight).Fallback);
        Assert.Equal(EstimateRoute.UnitVectors, a.PlanLogDeterminant(limited).Fallback);
        Estimate log = a.EstimateLogDeterminant(limited);
        Assert.True(log.Status == EstimateStatus.Ok && log.Contains(Eigenvalues(24, dimensions: 3).Sum(Math.Log)), log.ToString());
        Assert.Equal(log, a.EstimateLogDeterminant(tight, new(new double[a.GetLogDeterminantScratchLength(limited)])));
    }

    [Fact]
    public void AnIndefiniteSparseMatrixNamesARow()
    {
        CsrMatrix<double> a = Sparse.Symmetric<double>(5000, Sparse.Band(0, 4998, 3, -1).Concat(Sparse.Band(4998, 5000, 1, 2)));
        OperatorException e = Assert.Throws<OperatorException>(() => a.EstimateLogDeterminant(new() { Method = EstimateMethod.Exact }));
        Assert.InRange(e.Row.GetValueOrDefault(), 4998, 4999);
    }

    [Fact]
    public void AnAsymmetryThatSamplingAcceptsIsFactoredToo()
    {
        const int Size = 5000;
        (int Row, int Column)[] places = [.. Enumerable.Range(1, (3 * Size) - 2).Select(p => (p / 3, (p / 3) + (p % 3) - 1))];
        double[] values = [.. places.Select(place => place.Row == place.Column ? 2.0 : -1)];
        values[1] += 1e-8;
        CsrMatrix<double> a = CsrMatrix.FromTriplets<double>(
            Size, Size, Array.ConvertAll(places, place => place.Row), Array.ConvertAll(places, place => place.Column), values);
        Assert.Equal(Math.Log(Size + 1), a.EstimateLogDeterminant(new() { Method = EstimateMethod.Exact }).Value, 1e-6);
    }

    [Theory]
    [InlineData(2500)]
    [InlineData(2501)]
    public void SamplingThatLosesCostsLessThanTheDenseRoute(int size)
    {
        // The copy takes n products, and with a cost of n²/100 each, the factor as long as some 20n more.
        long products = 0;
        CsrMatrix<double> path = Sparse.Symmetric<double>(size, Sparse.Band(0, size, 2, -1));
        var a = path.Hide(width => products += width).WithFacts(new() { Cost = size * size / 100.0 });
        AssertExact(Math.Log(size + 1), 1e-4, a.EstimateLogDeterminant());
        Assert.InRange(products, size + 100, 60 * size);
    }

    [Theory]
    [InlineData(EstimateMethod.Auto)]
    [InlineData(EstimateMethod.Hutchinson)]
    [InlineData(EstimateMethod.XTrace)]
    public void ARelativeToleranceOnZeroEndsWithItsInterval(EstimateMethod method)
    {
        DelegateOperator<double> a = Sparse.Symmetric<double>(8000, Sparse.Band(0, 8000, 0, 1)).Hide();
        Estimate trace = a.EstimateTrace(new() { Method = method, Confidence = 0.999 });
        Assert.True(trace is { Status: EstimateStatus.Budget, MatVecs: < 1000, Margin: < 100 } && trace.Contains(0), trace.ToString());
    }

    [Fact]
    public void ASmallBudgetDeflatesOnlyWhereThatPays()
    {
        // A clique of 30 vertices has the eigenvalues 29 and −1. The rest is a matching, with ±1.
        IEnumerable<(int, int, double)> clique = Enumerable.Range(0, 30).SelectMany(i => Enumerable.Range(0, i).Select(j => (j, i, 1.0)));
        CsrMatrix<double> a = Sparse.Symmetric<double>(3030, clique.Concat(Enumerable.Range(15, 1500).Select(i => (2 * i, (2 * i) + 1, 1.0))));
        var few = new EstimateOptions { MatVecs = 16, Confidence = 0.999 };
        Estimate peaked = a.EstimateLogEstradaIndex(few);
        Assert.Equal((EstimateMethod.HutchPlusPlus, 16), (peaked.Method, peaked.MatVecs));
        Assert.True(peaked.Margin < 1e-6 && peaked.Contains(Math.Log(Math.Exp(29) + (29 / Math.E) + (3000 * Math.Cosh(1)))), peaked.ToString());

        Estimate flat = a.Scale(0.01).EstimateLogEstradaIndex(few);
        Assert.Equal((EstimateMethod.Hutchinson, 16), (flat.Method, flat.MatVecs));
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(0.7)]
    [InlineData(0.9)]
    public void ASmallBudgetsIntervalHoldsOnBothSidesOfThatChoice(double decay)
    {
        const int Size = 60, Seeds = 1000;
        Matrix<double> basis = Matrix<double>.Build.Random(Size, Size, seed: 1).QR().Q;
        Matrix<double> dense = basis * Matrix<double>.Build.DenseDiagonal(Size, Size, i => Math.Pow(decay, i)) * basis.Transpose();
        var stored = new DenseMatrix<double>(Size, Size, dense.ToRowMajorArray());
        DelegateOperator<double> a = LinearOperator.FromBlockProduct<double>(Size, Size, (x, y) => stored.Apply(x, y));
        int held = Enumerable.Range(0, Seeds).Count(seed => a.EstimateTrace(new() { MatVecs = 16, Seed = (ulong)seed }).Contains(dense.Trace()));
        Assert.InRange(held, 0.93 * Seeds, Seeds);
    }

    private static void AssertExact(double truth, double mostMargin, Estimate estimate) => Assert.True(
        estimate is { Status: EstimateStatus.Exact, Definiteness: Definiteness.Proved } && estimate.Margin < mostMargin && estimate.Contains(truth),
        $"{estimate} for {truth}");

    private static double[] Eigenvalues(int side, int dimensions) => dimensions == 0
        ? [0]
        : [.. Eigenvalues(side, dimensions - 1).SelectMany(rest => Enumerable.Range(1, side).Select(k => rest + (4 * Math.Pow(double.SinPi(k / (2.0 * (side + 1))), 2))))];

    /// <summary>One row of a grid's Laplacian with a fixed boundary.</summary>
    private static IEnumerable<(int Column, double Value)> Stencil(int row, int side, int dimensions)
    {
        yield return (row, 2 * dimensions);
        for (int axis = 0, stride = 1; axis < dimensions; axis++, stride *= side)
        {
            foreach (int step in new[] { -1, 1 }.Where(step => (uint)((row / stride % side) + step) < side))
            {
                yield return (row + (step * stride), -1);
            }
        }
    }

    private static CsrMatrix<T> Grid<T>(int side, int dimensions)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        FromRows<T>((int)Math.Pow(side, dimensions), row => Stencil(row, side, dimensions));

    private static CsrMatrix<T> SquaredGrid<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => FromRows<T>(
            Side * Side,
            row => Stencil(row, Side, 2).SelectMany(left => Stencil(left.Column, Side, 2).Select(right => (right.Column, left.Value * right.Value))));

    private static CsrMatrix<T> FromRows<T>(int size, Func<int, IEnumerable<(int Column, double Value)>> rowOf)
        where T : unmanaged, IFloatingPointIeee754<T> => Sparse.Symmetric<T>(
            size,
            Enumerable.Range(0, size).SelectMany(row => rowOf(row).Where(entry => entry.Column >= row).Select(entry => (row, entry.Column, entry.Value))));
}
