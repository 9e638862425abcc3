using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

public class CholeskyBlockTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 10)]
    [InlineData(25, 25)]
    [InlineData(50, 131)]
    [InlineData(197, 523)]
    public void AFrontLeavesItsRowsAndItsComplement(int pivots, int size)
    {
        Check<double>(1e-12);
        Check<float>(1e-4);

        void Check<T>(double tolerance)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            // A = RᵀR + I on the rows beyond the pivots, where R has only the pivots' rows.
            Matrix<double> r = Upper(pivots, size), a = r.TransposeThisAndMultiply(r);
            int border = size - pivots;
            T[] front = SameOnThreads<T>(a, (block, pool) =>
            {
                for (int i = 0; i < size; i++)
                {
                    block.GetRowSpan(i)[..i].Fill(T.NaN);
                    block[i, i] += i < pivots ? T.Zero : T.One;
                }

                Assert.Equal(-1, Cholesky.FactorRows(block.RowRange(0, pivots), pool));
                Span2D<T> complement = block.Part(pivots, pivots, border, border);
                SymmetricProduct.SubtractUpper<T>(block.Part(0, pivots, pivots, border), complement, pool);
            });
            double error = 0;
            for (int i = 0; i < size; i++)
            {
                for (int j = i; j < size; j++)
                {
                    double expected = i < pivots ? r[i, j] : Convert.ToDouble(i == j);
                    error = Math.Max(error, Math.Abs(double.CreateChecked(front[(i * size) + j]) - expected));
                }
            }

            Assert.InRange(error, 0, tolerance);
        }
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(24, 77)]
    [InlineData(101, 1)]
    [InlineData(101, 7)]
    [InlineData(410, 133)]
    public void TriangularSolvesUndoProducts(int size, int width)
    {
        Matrix<double> r = Upper(size, size), x = Matrices.Gaussian(size, width, 2);
        foreach (bool transposed in new[] { false, true })
        {
            Matrix<double> product = (transposed ? r.Transpose() : r) * x;
            Check<double>(product, transposed, 1e-13);
            Check<float>(product, transposed, 1e-5);
        }

        void Check<T>(Matrix<double> product, bool transposed, double tolerance)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var dirty = (DenseMatrix<T>)r.MapIndexed((i, j, entry) => j < i ? double.NaN : entry).Store<T>();
            T[] solved = SameOnThreads<T>(product, (block, pool) => Triangular.Solve(dirty.AsSpan2D(), block, transposed, pool));
            Assert.InRange((new DenseMatrix<T>(size, width, solved).Reference() - x).FrobeniusNorm() / x.FrobeniusNorm(), 0, tolerance);
        }
    }

    [Theory]
    [InlineData(7)]
    [InlineData(61)]
    [InlineData(401)]
    public void TheBlockedInverseInverts(int size)
    {
        Matrix<double> r = Upper(size, size), x = Matrices.Gaussian(size, 3, 2);
        double[] inverse = SameOnThreads<double>(r, (block, pool) => Triangular.InvertUpper(block, new Workspace<double> { Pool = pool }));
        Assert.InRange(((new DenseMatrix<double>(size, size, inverse).Reference() * (r * x)) - x).FrobeniusNorm() / x.FrobeniusNorm(), 0, 1e-13);
    }

    [Fact]
    public void APivotMustExceedItsFloor()
    {
        // The second pivot is 1% of its diagonal entry.
        Assert.True(Cholesky.TryFactor(new double[,] { { 1, 99 }, { 99, 9900 } }, pivotFloor: 0.009));
        Assert.False(Cholesky.TryFactor(new double[,] { { 1, 99 }, { 99, 9900 } }, pivotFloor: 0.011));
    }

    /// <summary>The first rows of a well conditioned upper triangular matrix.</summary>
    private static Matrix<double> Upper(int rows, int columns) => Matrices.Gaussian(rows, columns, 1)
        .MapIndexed((i, j, entry) => i == j ? 2 + Math.Abs(entry) : Convert.ToDouble(j > i) * entry / Math.Sqrt(rows));

    private static T[] SameOnThreads<T>(Matrix<double> start, Action<Span2D<T>, WorkerPool?> change)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var pool = new WorkerPool(3) { MinWorkPerPart = 1 << 8 };
        T[] alone = Array.ConvertAll(start.ToRowMajorArray(), T.CreateChecked), shared = [.. alone];
        change(alone.AsSpan().AsBlock(start.RowCount, start.ColumnCount), null);
        change(shared.AsSpan().AsBlock(start.RowCount, start.ColumnCount), pool);
        Assert.True(alone.AsSpan().SequenceEqual(shared));
        return alone;
    }
}
