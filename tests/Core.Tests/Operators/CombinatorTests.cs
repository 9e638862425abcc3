using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

public class CombinatorTests
{
    [Fact]
    public void CombinatorsMatchMathNet() => Gen.Select(Gen.Int[1, 12], Gen.Int[1, 12], Gen.Int[0, 10_000]).Sample(
        (n, m, seed) =>
        {
            Matrix<double> s = Matrix<double>.Build.Random(n, n, seed), r = Matrix<double>.Build.Random(n, m, seed + 1), identity = Matrix<double>.Build.DenseIdentity(n);
            DenseOperator<double> square = LinearOperator.Dense(n, n, s.ToRowMajorArray());
            var wide = new DenseMatrix<double>(n, m, r.ToRowMajorArray());
            Check(square.Scale(3).Shift(-2).Plus(square.Transpose()), (3 * s) - (2 * identity) + s.Transpose());
            Check(square.Times(wide), s * r);
            Check(wide.Gram().Power(2), r.TransposeThisAndMultiply(r).Power(2));
            Check(square.Power(0), identity);
            Check(square.Polynomial([4, 2, 0]), (4 * identity) + (2 * s));
            Check(square.Polynomial([-1, 0, -3, 2]), (2 * s.Power(3)) - (3 * s * s) - identity);
            Check(wide.Scale(2).WithTranspose(wide.Transpose().Scale(2)).Transpose(), 2 * r.Transpose());
            Check(LinearOperator.Diagonal(s.Diagonal().ToArray()), Matrix<double>.Build.DenseOfDiagonalVector(s.Diagonal()));
            Check(LinearOperator.FromVectorProduct<double>(n, m, (x, y) => wide.Apply(x, y)), r);
        },
        seed: "0000000000a1",
        iter: 60,
        threads: 1);

    [Fact]
    public void MalformedStructureIsNamed()
    {
        Assert.Throws<ArgumentException>("rowOffsets", () => LinearOperator.CsrPattern<double>(2, 2, [0, 1], [0]));
        Assert.Throws<ArgumentException>("rowOffsets", () => LinearOperator.CsrPattern<double>(2, 2, [0, 2, 1], [0]));
        Assert.Throws<ArgumentException>("columnIndices", () => LinearOperator.CsrPattern<double>(1, 2, [0, 1], [2]));
        Assert.Throws<ArgumentException>("columnIndices", () => LinearOperator.CsrPattern<double>(1, 0, [0, 1], [-1]));
        Assert.Throws<ArgumentException>("values", () => LinearOperator.Csr<double>(1, 2, [0, 1], [1], []));
        Assert.Throws<ArgumentException>("rowIndices", () => CsrMatrix.FromTriplets<double>(1, 1, [1], [0], [1]));
    }

    [Fact]
    public void OverlapIsRefusedButInterleavingIsNot()
    {
        var twice = new DenseMatrix<double>(2, 2, new double[] { 2, 0, 0, 2 });
        double[] block = [1, 0, 3, 0];
        Assert.Throws<ArgumentException>("output", () => twice.Apply<double, DenseMatrix<double>>(block.AsSpan(0, 2), block.AsSpan(1, 2)));
        twice.Apply(block.AsSpan().AsBlock(2, 2).ColumnRange(0, 1), block.AsSpan().AsBlock(2, 2).ColumnRange(1, 1));
        Assert.Equal([1, 2, 3, 6], block);
    }

    private static void Check<TOp>(TOp op, Matrix<double> expected)
        where TOp : ILinearOperator<double>, allows ref struct
    {
        Matrix<double> x = Matrix<double>.Build.Random(op.Columns, 5, 1);
        double[] y = [.. Enumerable.Repeat(double.NaN, op.Rows * 5)], scratch = [.. Enumerable.Repeat(double.NaN, (int)op.GetScratchLength(5))];
        op.Apply(x.ToRowMajorArray().AsSpan().AsBlock(op.Columns, 5), y.AsSpan().AsBlock(op.Rows, 5), new Workspace<double>(scratch));
        Assert.Equal((expected * x).ToRowMajorArray(), y, (a, b) => Math.Abs(a - b) < 1e-9);
        if (op.Rows == op.Columns)
        {
            Assert.Equal(expected.Trace(), op.EstimateTrace().Value, 1e-9);
        }
    }
}
