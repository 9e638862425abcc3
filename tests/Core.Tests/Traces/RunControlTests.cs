namespace RandSimd.Tests;

/// <summary>Cancellation and progress, on operators that themselves look at neither.</summary>
public class RunControlTests
{
    private static readonly CsrMatrix<double> Band = Sparse.Symmetric<double>(3000, Sparse.Band(0, 3000, 2.2, -1));
    private static readonly EstimateOptions Budget = new() { Method = EstimateMethod.Hutchinson, MatVecs = 160 };

    private static readonly Dictionary<string, Action<DelegateOperator<double>, Workspace<double>>> Routines = new()
    {
        ["trace"] = (a, w) => a.EstimateTrace(Budget, w),
        ["trace to a tolerance"] = (a, w) => a.EstimateTrace(new() { RelativeTolerance = 0.002 }, w),
        ["exact trace"] = (a, w) => a.EstimateTrace(new() { Method = EstimateMethod.Exact }, w),
        ["diagonal"] = (a, w) => a.EstimateDiagonal(new double[a.Rows], [], Budget, w),
        ["log-determinant"] = (a, w) => a.EstimateLogDeterminant(Budget, w),
        ["root"] = (a, w) => a.Function(MatrixFunction.Sqrt).EstimateTrace(Budget, w),
        ["shared"] = (a, w) => a.EstimateFunctionTraces([MatrixFunction.Log, MatrixFunction.Inverse], new Estimate[2], Budget, w),
    };

    public static TheoryData<string> Names => [.. Routines.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void NoProductFollowsCancellation(string name)
    {
        using var source = new CancellationTokenSource();
        int products = 0;
        DelegateOperator<double> a = Band.Hide(_ => Cancel(++products == 3));
        Assert.Throws<OperationCanceledException>(() => Routines[name](a, new() { CancellationToken = source.Token }));
        Assert.Equal(3, products);

        void Cancel(bool now)
        {
            if (now)
            {
                source.Cancel();
            }
        }
    }

    [Fact]
    public void NoBlockOfFormsFollowsCancellation()
    {
        using var source = new CancellationTokenSource();
        int[] vertices = [.. Enumerable.Range(0, 3000)];
        Graph ring = Graph.FromEdges(3000, vertices, [.. vertices.Select(i => (i + 1) % 3000)]);
        var progress = new Recorder(source.Cancel);
        Assert.Throws<OperationCanceledException>(() =>
            ring.EstimateTriangles(Budget, new Workspace<double> { CancellationToken = source.Token, Progress = progress }));
        Assert.Single(progress.Values);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void ProgressRisesFromZeroToOne(string name)
    {
        var progress = new Recorder();
        Routines[name](Band.Hide(), new() { Progress = progress });
        Assert.Equal(progress.Values.Order(), progress.Values);
        Assert.InRange(progress.Values[0], 1e-3, 0.3);
        Assert.InRange(progress.Values[^2], 0.6, 0.99);
        Assert.Equal(1, progress.Values[^1]);
    }

    private sealed class Recorder(Action? onReport = null) : IProgress<double>
    {
        public List<double> Values { get; } = [];

        public void Report(double value)
        {
            Values.Add(value);
            onReport?.Invoke();
        }
    }
}
