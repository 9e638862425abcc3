using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>Combinations have a transpose if their parts do.</summary>
public class TransposeTests
{
    private static readonly Matrix<double> S = Matrices.Gaussian(7, 7, 1);
    private static readonly Matrix<double> R = Matrices.Gaussian(7, 40, 2);
    private static readonly Matrix<double> I = Matrix<double>.Build.DenseIdentity(7);
    private static readonly DenseMatrix<double> Square = (DenseMatrix<double>)S.Store<double>();
    private static readonly DenseMatrix<double> Wide = (DenseMatrix<double>)R.Store<double>();

    [Fact]
    public void StackCombinationsMatchMathNet()
    {
        var s = new HandWrittenView(Square);
        var r = new HandWrittenView(Wide);
        Check(r.Scale(3), 3 * R);
        Check(r.Scale(-0.5), -0.5 * R);
        Check(s.Shift(2).Scale(2).Shift(0.5), (2 * S) + (4.5 * I));
        Check(r.Plus(Wide.AsOperator()), 2 * R);
        Check(s.Times(r), S * R);
        Check(s.Power(3), S.Power(3));
        Check(s.Polynomial([-1, 0, -3, 2]), (2 * S.Power(3)) - (3 * S * S) - I);
        Check(r.WithFacts(new() { Cost = 5 }), R);
        Check(r.Scale(2).Transpose().Gram(), 4 * R.TransposeAndMultiply(R));
        Check(((ILinearOperator<double>)Wide).Scale(2), 2 * R);
    }

    [Fact]
    public void HeapCombinationsMatchMathNet()
    {
        Operator<double> s = Square.ToOperator();
        Operator<double> r = Wide.ToOperator();
        Check((s * r * 2) - (0.5 * r) + -r, (2 * S * R) - (1.5 * R));
        Check(s.Polynomial([1, 0, 2]).Shift(1).Power(2).Times(Wide), ((2 * I) + (2 * S * S)).Power(2) * R);
        Check(r.Transpose().Gram().Plus(Square), R.TransposeAndMultiply(R) + S);
        Check(new Forwarding(Wide).WithTranspose(r.Transpose()).Scale(2), 2 * R);
    }

    [Fact]
    public void SymmetryGivesTheTranspose()
    {
        Matrix<double> symmetric = S + S.Transpose();
        StoredMatrix<double> stored = symmetric.Store<double>();
        DelegateOperator<double> blind = LinearOperator.FromBlockProduct<double>(7, 7, (x, y) => stored.Apply(x, y));
        Check(blind.WithFacts(new() { IsSymmetric = true }).Times(Wide), symmetric * R);
        Check(blind.Scale(2).WithFacts(new() { IsSymmetric = true }), 2 * symmetric);
        Check(new Forwarding(stored, new() { IsSymmetric = true }) * Wide.ToOperator(), symmetric * R);
    }

    [Fact]
    public void APartWithoutATransposeIsRefusedBeforeAnyProduct()
    {
        DelegateOperator<double> blind = LinearOperator.FromBlockProduct<double>(7, 7, (_, _) => Assert.Fail());
        Action[] calls = [
            () => blind.Scale(2).Shift(1).TruncatedSvd(2),
            () => Square.Plus(blind).EstimateSpectralNorm(),
            () => blind.Times(Square).Gram(),
            () => blind.Power(2).Transpose(),
            () => blind.WithFacts(new() { SameAs = Square }).GetSvdScratchLength(2),
            () => blind.Scale(2).ApplyTransposed<double, ScaledOperator<double, DelegateOperator<double>>>(
                new double[7], new double[7]),
            () => blind.ToOperator().TruncatedSvd(2),
            () => (Square.ToOperator() * blind.ToOperator()).Gram(),
            () => (Square.ToOperator() - blind.ToOperator()).EstimateSchattenNorm(1)];
        Assert.All(calls, call => Assert.Contains("WithTranspose", Assert.Throws<NotSupportedException>(call).Message));

        // A subclass shows it only when asked.
        Assert.Throws<NotSupportedException>(() => new Forwarding(Square).Gram().EstimateTrace());
    }

    private static void Check<TOp>(TOp op, Matrix<double> expected)
        where TOp : ITransposableOperator<double>, allows ref struct
    {
        const int Width = 5;
        Matrix<double> x = Matrices.Gaussian(op.Rows, Width, 3);
        double[] y = new double[op.Columns * Width];
        var workspace = new Workspace<double>(new double[op.GetScratchLength(Width)]);
        ReadOnlySpan2D<double> input = x.ToRowMajorArray().AsSpan().AsBlock(op.Rows, Width);
        op.ApplyTransposed(input, y.AsSpan().AsBlock(op.Columns, Width), workspace);

        double norm = expected.L2Norm();
        double[] product = expected.TransposeThisAndMultiply(x).ToRowMajorArray();
        Assert.Equal(product, y, (a, b) => Math.Abs(a - b) < 1e-12 * norm);
        Assert.Equal(norm, op.TruncatedSvd(2).SingularValues.Span[0], 1e-9 * norm);
        Assert.Equal(norm, op.EstimateSpectralNorm().Value, 1e-2 * norm);
    }
}
