namespace RandSimd.Tests;

/// <summary>The heap forms against the stack forms, which other tests hold to independent references.</summary>
public class HeapOperatorTests
{
    private const int Size = 80;

    private static readonly EstimateOptions Sampling = new() { Method = EstimateMethod.Hutchinson, MatVecs = 8 };
    private static readonly double[,] Array = Matrices.Gaussian(Size, 3, 1).ToArray();
    private static readonly DenseMatrix<double> Points = new(Size, 3, Array.Cast<double>().ToArray());
    private static readonly double[] Noise = [.. Enumerable.Range(0, Size).Select(i => 1 + (0.1 * i))];
    private static readonly Operator<double> Kernel = Operator.Kernel(Points, KernelKind.Matern32, 0.7, 2);

    [Fact]
    public void SourcesGiveTheSameBits()
    {
        KernelOperator<double> kernel = LinearOperator.Kernel(Points, KernelKind.Matern32, 0.7, 2);
        AssertSame(kernel, Kernel);
        AssertSame(kernel, Operator.Kernel(Array, KernelKind.Matern32, 0.7, 2));
        AssertSame(kernel, Operator.Kernel(Points.Values.AsMemory2D(Size, 3), KernelKind.Matern32, 0.7, 2));
        AssertSame(LinearOperator.Diagonal(Noise), Operator.Diagonal(Noise));
        AssertSame(LinearOperator.Dense(Array).Transpose().Gram(), Operator.Dense(Array).Transpose().Gram());
        AssertSame(new Minimum(Size), new Minimum(Size).ToOperator());
        AssertSame(LinearOperator.Hessian(Noise, Gradient), Operator.Hessian(Noise, Gradient));

        Graph triangle = Graph.FromEdges(3, [0, 1, 2], [1, 2, 0]);
        AssertSame(triangle.Adjacency<double>(), Operator.Adjacency<double>(triangle));

        static void Gradient(ReadOnlySpan<double> x, Span<double> gradient) =>
            System.Numerics.Tensors.TensorPrimitives.Multiply(x, x, gradient);
    }

    [Fact]
    public void CombinatorsGiveTheSameBits()
    {
        KernelOperator<double> k = LinearOperator.Kernel(Points, KernelKind.Matern32, 0.7, 2);
        DiagonalOperator<double> d = LinearOperator.Diagonal(Noise);
        Operator<double> noise = Operator.Diagonal(Noise);
        AssertSame(k.Scale(3).Plus(d.Scale(-1)).Shift(9), ((3 * Kernel) - noise).Shift(9));
        AssertSame(k.Times(d).Power(2), (Kernel * noise).Power(2));
        AssertSame(k.Polynomial([1, 2]).WithTranspose(k), Kernel.Polynomial([1, 2]).WithTranspose(Kernel));
        AssertSame(
            k.Plus(d).Function(MatrixFunction.Sqrt).Shift(1),
            (Kernel + noise).Function(MatrixFunction.Sqrt).Shift(1));

        // A loose tolerance shows in the interval, by way of the error log.
        SolverOptions loose = new() { RelativeTolerance = 1e-2 };
        AssertSame(k.Plus(d).Inverse(loose), (Kernel + noise).Inverse(loose));
        AssertSame(k.Plus(d).Inverse(loose).WithPreconditioner(d), (Kernel + noise).Inverse(loose, noise));
    }

    [Fact]
    public void AMatrixKeepsItsStoredEntries()
    {
        StoredMatrix<float> matrix = Matrices.Gaussian(60, 50, 2).Store<float>(sparse: true);
        SvdSummary expected = matrix.Transpose().TruncatedSvd(3).Summary;
        Assert.Equal(expected, matrix.ToOperator().Transpose().TruncatedSvd(3).Summary);
    }

    [Fact]
    public void ABoxedStructKeepsItsDiagonal()
    {
        Estimate trace = ((ILinearOperator<double>)new Minimum(100)).EstimateTrace();
        Assert.Equal((5050, 0), (trace.Value, trace.MatVecs));
    }

    [Fact]
    public async Task OneOperatorServesManyThreads()
    {
        Operator<double> a = Kernel + Operator.Diagonal(Noise);
        Estimate alone = LogDeterminant(a);
        Estimate[] together = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(() => LogDeterminant(a))));
        Assert.All(together, estimate => Assert.Equal(alone, estimate));
        Embedding.AssertClean<double, Estimate>(
            a.GetLogDeterminantScratchLength(Sampling), workspace => a.EstimateLogDeterminant(Sampling, workspace));

        static Estimate LogDeterminant<T>(Operator<T> a)
            where T : unmanaged, IFloatingPointIeee754<T> => a.EstimateLogDeterminant(Sampling);
    }

    [Fact]
    public void ArgumentsAreCheckedWhenItIsBuilt()
    {
        Assert.Throws<ArgumentException>("b", () => Kernel + Points.ToOperator());
        Assert.Throws<ArgumentException>("a", () => Points.ToOperator().Shift(1));
        Assert.Throws<ArgumentException>("points", () => Operator.Kernel(new[,] { { double.NaN } }, KernelKind.Rbf, 1));
        Assert.Throws<ArgumentOutOfRangeException>("factor", () => double.NaN * Kernel);
        Assert.Throws<ArgumentNullException>("b", () => Kernel - null!);
        Assert.Throws<ArgumentNullException>("a", () => ((DenseMatrix<double>)null!).ToOperator());
    }

    private static void AssertSame<TOp>(TOp stack, Operator<double> heap)
        where TOp : ILinearOperator<double>, allows ref struct
    {
        Assert.Equal(OperatorFacts.Of<double, TOp>(stack), OperatorFacts.Of<double, Operator<double>>(heap));
        Assert.Equal(stack.EstimateTrace(Sampling), heap.EstimateTrace(Sampling));
        Embedding.AssertClean<double, Estimate>(
            stack.GetTraceScratchLength(Sampling), workspace => heap.EstimateTrace(Sampling, workspace));
    }
}
