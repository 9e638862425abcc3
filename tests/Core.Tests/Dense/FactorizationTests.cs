using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class FactorizationTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 1e-250)]
    [InlineData(7, 1e250)]
    [InlineData(61, 1)]
    public void EigenvaluesAreThoseThatTheMatrixWasMadeFrom(int size, double scale)
    {
        foreach (Func<int, double> eigenvalue in new Func<int, double>[] { i => i - 9.5, i => i % 3, i => Math.Pow(0.3, i), _ => 0 })
        {
            double[] values = new double[size];
            Spectra.Hidden<double>(Spectra.Rotated(size, eigenvalue), scale).ComputeEigenvalues(values);
            Assert.Equal(Enumerable.Range(1, size).Select(eigenvalue).Order(), values.Select(x => x / scale), (x, y) => Math.Abs(x - y) < 1e-12);
        }
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1, 9, 1)]
    [InlineData(6, 6, 0)]
    [InlineData(6, 6, 1)]
    [InlineData(23, 23, 23)]
    [InlineData(30, 47, 4)]
    public void TheSvdRebuildsItsMatrix(int rows, int columns, int rank)
    {
        var normal = new Normal(new Random(rows));
        Matrix<double> a = Matrix<double>.Build.Random(rows, rank + 1, normal) * Matrix<double>.Build.Diagonal(rank + 1, rank + 1, i => i < rank ? Math.Pow(0.4, i) : 0)
            * Matrix<double>.Build.Random(rank + 1, columns, normal);
        foreach (Matrix<double> matrix in new[] { a, a.MapIndexed((i, j, x) => i % 3 == 1 || j == 0 ? 0 : x), a.MapIndexed((i, j, _) => i == j + 1 ? 1.0 : 0) })
        {
            double[] w = matrix.ToRowMajorArray(), ut = new double[rows * rows], values = new double[rows];
            DenseSvd.Solve(w.AsSpan().AsBlock(rows, columns), values, ut.AsSpan().AsBlock(rows, rows), wantsVt: true, new Workspace<double>(new double[DenseSvd.GetScratchLength<double>(rows, columns)]));
            Matrix<double> left = Matrix<double>.Build.DenseOfRowMajor(rows, rows, ut), right = Matrix<double>.Build.DenseOfRowMajor(rows, columns, w);
            Assert.Equal(matrix.Svd(false).S, values, (x, y) => Math.Abs(x - y) < 1e-12);
            Assert.InRange((left.TransposeThisAndMultiply(Matrix<double>.Build.Diagonal(values) * right) - matrix).FrobeniusNorm(), 0, 1e-12);
            Assert.All([left, right], q => Assert.InRange((q.TransposeAndMultiply(q) - Matrix<double>.Build.DenseIdentity(rows)).FrobeniusNorm(), 0, 1e-13));
        }
    }
}
