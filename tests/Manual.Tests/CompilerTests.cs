using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace RandSimd.Manual.Tests;

/// <summary>Which of a user's calls need no type arguments, and what the compiler says of mistakes.</summary>
public class CompilerTests
{
    private const string Parameters = """
        DenseMatrix<double> matrix, DelegateOperator<double> blind, Operator<double> heap, Operator<float> narrow,
        double[] vector, float[] floats, double[,] table, Mine<double> mine,
        Mine<T> generic, DenseMatrix<T> genericMatrix
        """;

    [Theory]
    [InlineData("KernelOperator<double> k = LinearOperator.Kernel(table, KernelKind.Rbf, 1)")]
    [InlineData("KernelOperator<float> k = LinearOperator.Kernel(new float[2, 2], KernelKind.Rbf, 1)")]
    [InlineData("KernelOperator<T> k = LinearOperator.Kernel(genericMatrix, KernelKind.Rbf, 1)")]
    [InlineData("LinearOperator.Kernel(new Span2D<double>(table), KernelKind.Rbf, 1)")]
    [InlineData("LinearOperator.Dense(table).Plus(LinearOperator.Dense(new Span2D<double>(table)))")]
    [InlineData("LinearOperator.Diagonal(vector).Plus(LinearOperator.Hessian(vector, (x, g) => x.CopyTo(g)))")]
    [InlineData("generic.EstimateLogDeterminant(); genericMatrix.ToOperator().Shift(T.One).TruncatedSvd(2)")]
    [InlineData("mine.EstimateTrace(); narrow.EstimateTrace(new() { Seed = 1 }, new(floats))")]
    [InlineData("Operator<double> kept = mine.Scale(2).Plus(matrix).Times(blind).Inverse(new() { MaxSteps = 9 })")]
    [InlineData("Operator<float> kept = 2 * narrow - narrow.Function(MatrixFunction.Log) * 0.5f")]
    [InlineData("heap.Plus(LinearOperator.Diagonal(vector)).EstimateTrace(); heap.Apply(vector, vector)")]
    [InlineData("heap.ComputeProduct(matrix.Transpose(), table)")]
    public void NeedsNoTypeArguments(string code) => Assert.Empty(Errors(code));

    [Theory]
    [InlineData("ShiftedOperator<double, ScaledOperator<double, DenseMatrix<double>>> x = matrix.Scale(2).Shift(0.5f)")]
    [InlineData("ScaledOperator<T, DenseMatrix<T>> x = genericMatrix.Scale(factor: T.One)")]
    [InlineData("Func<DenseMatrix<double>, double, ScaledOperator<double, DenseMatrix<double>>> f = Combinators.Scale")]
    [InlineData("LinearOperator.Dense<double>(default); LinearOperator.Kernel<double>(null, KernelKind.Rbf, 1)")]
    [InlineData("static PolynomialOperator<double, DenseOperator<double>> F(double[] x, ReadOnlySpan<double> c) => "
        + "LinearOperator.Dense(1, 1, x).Polynomial(c)")]
    [InlineData("static SumOperator<double, DenseMatrix<double>, DenseOperator<double>> F(DenseMatrix<double> a) => "
        + "a.Plus(a.AsOperator())")]
    public void ReleasedCallsStillCompile(string code) => Assert.Empty(Errors(code));

    [Theory]
    [InlineData("matrix.EstimateTrace(default, vector)", "Workspace<double>")]
    [InlineData("matrix.EstimateTrace(default, floats)", "Workspace<double>")]
    [InlineData("matrix.EstimateTrace(default, new(floats))", "Span<double>")]
    [InlineData("matrix.EstimateTrace(new() { Tolerence = 1 })", "Tolerence")]
    [InlineData("matrix.EstimateDiagonal(vector, floats)", "Span<double>")]
    [InlineData("matrix.ComputeColumnMeans(table)", "Span<double>")]
    [InlineData("matrix.Plus(table)", "Operator<double>")]
    [InlineData("matrix.WithFacts(vector)", "StatedFacts<double>")]
    [InlineData("blind.TruncatedSvd(3)", "ITransposableOperator<double>")]
    [InlineData("blind.Gram()", "ITransposableOperator<double>")]
    [InlineData("table.EstimateTrace()", "ILinearOperator<double>")]
    [InlineData("heap.EstimateTrace(default, vector)", "Workspace<double>")]
    public void AMistakeInDoubleIsNotBlamedOnFloat(string code, string expected)
    {
        string errors = string.Join("\n", Errors(code));
        Assert.Contains(expected, errors, StringComparison.Ordinal);
        Assert.DoesNotMatch("<float>|SingleExtensions", errors);
    }

    private static IEnumerable<string> Errors(string code)
    {
        SyntaxTree source = CSharpSyntaxTree.ParseText($$"""
            abstract class Mine<T>() : Operator<T>(2, 2) where T : unmanaged, IFloatingPointIeee754<T>
            {
                static void Use({{Parameters}}) { {{code}}; }
            }
            """);
        string[] usings = ["RandSimd", "System.Numerics", "CommunityToolkit.HighPerformance"];
        return Checkout.Compile([source], OutputKind.DynamicallyLinkedLibrary, usings).GetDiagnostics()
            .Where(found => found.Severity == DiagnosticSeverity.Error)
            .Select(found => $"{found}");
    }
}
