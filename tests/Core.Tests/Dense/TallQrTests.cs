using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class TallQrTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(0.8, 1)]
    [InlineData(0.3, 1e-200)]
    [InlineData(0, 1e200)]
    [InlineData(1, 0)]
    public void QIsOrthonormalAtAnyRankAndScale(double decay, double scale)
    {
        const int Rows = 300, Columns = 55;
        MatrixBuilder<double> build = Matrix<double>.Build;
        Matrix<double> y = build.Random(Rows, Columns, 1) * build.Diagonal(Columns, Columns, i => Math.Pow(decay, i)) * build.Random(Columns, Columns, 2);
        double[,] q = new double[Rows, Columns], r = new double[Columns, Columns];
        TallQr.Factor<double>((y * scale).ToArray(), q, r, new(new double[TallQr.GetScratchLength<double>(Rows, Columns)]));
        Matrix<double> basis = build.DenseOfArray(q), residual = (basis * build.DenseOfArray(r).UpperTriangle()) - (y * scale);
        Assert.InRange((basis.TransposeThisAndMultiply(basis) - build.DenseIdentity(Columns)).FrobeniusNorm(), 0, 1e-13);
        Assert.InRange(residual.L1Norm(), 0, 1e-12 * scale * y.L1Norm());
    }
}
