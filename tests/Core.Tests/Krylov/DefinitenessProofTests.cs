using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>With its steps fixed a run is not tested, so its verdict is that of the structure alone.</summary>
public class DefinitenessProofTests
{
    private static readonly EstimateOptions FixedSteps =
        new() { Method = EstimateMethod.Hutchinson, MatVecs = 16, LanczosSteps = 1 };

    [Fact]
    public void AFloorSaysNothingOfAMirroredFunction()
    {
        // I − FᵀF has a lone eigenvalue of −3.
        double[] factor = [.. Enumerable.Range(0, 300).Select(i => i == 0 ? 2 : 0.5)];
        MatrixFunction mirrored = MatrixFunction.Sqrt with { Scale = -1, Shift = 1 };
        Estimate trace = LinearOperator.Diagonal<double>(factor).Gram().Function(mirrored).EstimateTrace(FixedSteps);
        Assert.Equal(Definiteness.Assumed, trace.Definiteness);
    }

    [Theory]
    [InlineData(9, Definiteness.Proved)]
    [InlineData(11, Definiteness.Assumed)]
    public void ARadiusCountsAgainstAMirroredFunctionToo(double coupling, Definiteness verdict)
    {
        // The negated matrix has the eigenvalue 10 − coupling.
        (int, int, double)[] entries = [.. Sparse.Band(0, 2, -10, -coupling), .. Sparse.Band(2, 300, -10, 2)];
        CsrMatrix<double> a = Sparse.Symmetric<double>(300, entries);
        Estimate trace = a.Function(MatrixFunction.Sqrt with { Scale = -1 }).EstimateTrace(FixedSteps);
        Assert.Equal(verdict, trace.Definiteness);
    }

    [Fact]
    public void AStoredZeroLinksNothing()
    {
        // A clique's Laplacian beside the identity, with only zeros between them.
        StoredMatrix<double> a = Matrix<double>.Build
            .Dense(40, 40, (i, j) => i < 10 && j < 10 ? (i == j ? 9 : -1) : (i == j ? 1 : 0))
            .Store<double>();
        OperatorException error = Assert.Throws<OperatorException>(() => a.EstimateLogDeterminant(FixedSteps));
        Assert.Equal(OperatorFault.NotPositiveDefinite, error.Fault);
    }
}
