namespace RandSimd.Tests;

/// <summary>A plan says what its call then does, with whatever memory there is.</summary>
public class PlanTests
{
    private const int Size = 3000;

    private static readonly CsrMatrix<double> Band = Sparse.Symmetric<double>(Size, Sparse.Band(0, Size, 4, -1));
    private static readonly double[] Eigenvalues = [.. Enumerable.Range(1, Size).Select(k => 4 - (2 * double.CosPi(k / (Size + 1.0))))];
    private static readonly DelegateOperator<double> Hidden = Band.Hide();
    private static readonly MatrixFunction[] Pair = [MatrixFunction.Exp, MatrixFunction.Sqrt];
    private static readonly double[] Edges = [1, 3.5, 7];

    private static readonly Dictionary<string, Routine> Routines = new()
    {
        ["trace"] = new((o, w) => Hidden.PlanTrace(o, w), (o, w) => Hidden.EstimateTrace(o, w), Eigenvalues.Sum()),
        ["log-determinant"] = new((o, w) => Hidden.PlanLogDeterminant(o, w), (o, w) => Hidden.EstimateLogDeterminant(o, w), Eigenvalues.Sum(Math.Log)),
        ["inverse trace"] = new((o, w) => Band.PlanInverseTrace(o, w), (o, w) => Band.EstimateInverseTrace(o, w), Eigenvalues.Sum(x => 1 / x)),
        ["Estrada index"] = new((o, w) => Band.PlanLogEstradaIndex(o, w), (o, w) => Band.EstimateLogEstradaIndex(o, w), Math.Log(Eigenvalues.Sum(Math.Exp))),
        ["Schatten norm"] = new((o, w) => Band.PlanSchattenNorm(9, o, w), (o, w) => Band.EstimateSchattenNorm(9, o, w), Math.Pow(Eigenvalues.Sum(x => Math.Pow(x, 9)), 1 / 9.0)),
    };

    private delegate TResult Call<TResult>(EstimateOptions options, Workspace<double> workspace);

    public static MatrixTheoryData<string, EstimateMethod> Cases =>
        new(Routines.Keys, TraceTests.TraceMethods.Where(method => method != EstimateMethod.Exact));

    [Theory]
    [MemberData(nameof(TraceTests.Methods), MemberType = typeof(TraceTests))]
    public void EveryTraceMethodHasARouteOfItsOwn(EstimateMethod method)
    {
        int products = 0;
        DelegateOperator<double> a = Band.Hide(_ => products++);
        var options = new EstimateOptions { Method = method, MatVecs = method == EstimateMethod.Exact ? null : 48 };
        EstimatePlan plan = a.PlanTrace(options);
        Assert.Equal((0, a.GetTraceScratchLength(options)), (products, plan.ScratchLength));

        EstimateMethod used = a.EstimateTrace(options).Method;
        Assert.Equal(method == EstimateMethod.Auto ? EstimateMethod.HutchPlusPlus : method, used);
        Assert.Equal(used == EstimateMethod.Exact ? nameof(EstimateRoute.UnitVectors) : used.ToString(), plan.Route.ToString());
    }

    [Fact]
    public void EveryNamedRouteIsInTheList()
    {
        IEnumerable<EstimateRoute> listed = RouteList<double>.Sampling.Concat<Route<double>>(RouteList<double>.Exact).Select(route => route.Name);
        Assert.Equal(Enum.GetValues<EstimateRoute>().Skip(1), listed.Distinct().Order());
    }

    [Fact]
    public void APlanNamesItsRoutesAndTheirCost()
    {
        CsrMatrix<double> small = Sparse.Symmetric<double>(100, Sparse.Band(0, 100, 4, -1));
        var middling = Hidden.WithFacts(new() { Cost = 20 * Size });
        Graph triangle = Graph.FromEdges(3, [0, 1, 2], [1, 2, 0]);
        var exact = new EstimateOptions { Method = EstimateMethod.Exact };
        Assert.Equal((EstimateRoute.StoredDiagonal, EstimateRoute.None), Routes(Band.PlanTrace()));
        Assert.Equal((EstimateRoute.DenseCholesky, EstimateRoute.None), Routes(small.PlanLogDeterminant()));
        Assert.Equal((EstimateRoute.Hutchinson, EstimateRoute.DenseCholesky), Routes(middling.PlanLogDeterminant()));
        Assert.Equal((EstimateRoute.HutchPlusPlus, EstimateRoute.DenseCholesky), Routes(middling.PlanInverseTrace()));
        Assert.Equal((EstimateRoute.SparseCholesky, EstimateRoute.None), Routes(Band.PlanInverseTrace(exact)));
        Assert.Equal((EstimateRoute.Hutchinson, EstimateRoute.None), Routes(Band.PlanEigenvalueCount(new() { MatVecs = 50 })));
        Assert.Equal((EstimateRoute.DenseSpectrum, EstimateRoute.None), Routes(small.PlanSpectralDensity(Edges)));
        Assert.Equal((EstimateRoute.Hutchinson, EstimateRoute.UnitVectors), Routes(Hidden.PlanDiagonal()));
        Assert.Equal((EstimateRoute.Lanczos, EstimateRoute.None), Routes(small.PlanSpectralNorm()));
        Assert.Equal((EstimateRoute.DenseSpectrum, EstimateRoute.None), Routes(small.PlanSpectralNorm(exact)));
        Assert.Equal((EstimateRoute.TriangleCount, EstimateRoute.None), Routes(triangle.PlanTriangles()));

        // A dense product takes n² multiply-adds, and a factor about n³/6.
        var dense = new DenseMatrix<double>(1000, 1000, new double[1_000_000]);
        Assert.InRange(dense.PlanTrace(new() { Method = EstimateMethod.Hutchinson, MatVecs = 50 }).Work, 5e7, 1e8);
        Assert.InRange(middling.PlanLogDeterminant(exact).Work / Math.Pow(Size, 3), 0.15, 0.4);

        static (EstimateRoute, EstimateRoute) Routes(EstimatePlan plan) => (plan.Route, plan.Fallback);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void LessMemoryNarrowsTheRouteAndKeepsTheAnswer(string name, EstimateMethod method)
    {
        AssertNarrows(Routines[name], new() { Method = method, MatVecs = 24 });
        AssertNarrows(Routines[name], new() { Method = method, RelativeTolerance = 0.05 });
    }

    [Fact]
    public void TheOtherRoutinesNarrowToo()
    {
        var results = new Estimate[2];
        double[] diagonal = new double[Size], margins = new double[Size];
        int[] vertices = [.. Enumerable.Range(0, 2 * Size)];
        Graph strip = Graph.FromEdges(Size, [.. vertices.Select(p => p / 2)], [.. vertices.Select(p => ((p / 2) + 1 + (p % 2)) % Size)]);
        var few = new EstimateOptions { MatVecs = 40, Method = EstimateMethod.Hutchinson };
        AssertNarrows(new((o, w) => Band.PlanFunctionTraces(Pair, o, w), Shared, Eigenvalues.Sum(Math.Sqrt)), few);
        AssertNarrows(new((o, w) => Band.PlanSpectralDensity(Edges, o, w), Density, Eigenvalues.Count(x => x < 3.5) / (double)Size), few with { LanczosSteps = 20 });
        AssertNarrows(new((o, w) => Hidden.PlanDiagonal(o, w), (o, w) => Hidden.EstimateDiagonal(diagonal, margins, o, w), 4 * Size), few);
        AssertNarrows(new((o, w) => Band.PlanSpectralNorm(o, w), (o, w) => Band.EstimateSpectralNorm(o, w), Eigenvalues[^1]), default);
        AssertNarrows(new((o, w) => strip.PlanTriangles(o, w), (o, w) => strip.EstimateTriangles(o, w), Size), few);
        AssertNarrows(Routines["log-determinant"], few with { Reorthogonalize = true, LanczosSteps = 20 });

        Estimate Shared(EstimateOptions options, Workspace<double> workspace)
        {
            Band.EstimateFunctionTraces(Pair, results, options, workspace);
            return results[1];
        }

        Estimate Density(EstimateOptions options, Workspace<double> workspace)
        {
            Band.EstimateSpectralDensity(Edges, results, options, workspace);
            return results[0];
        }
    }

    [Fact]
    public void ADenseRouteThatDoesNotFitIsLeftOut()
    {
        DelegateOperator<float> a = Sparse.Symmetric<float>(400, Sparse.Band(0, 400, 4, -1)).Hide();
        double truth = Enumerable.Range(1, 400).Sum(k => Math.Log(4 - (2 * double.CosPi(k / 401.0))));
        var exact = new EstimateOptions { Method = EstimateMethod.Exact };
        EstimateOptions limited = exact with { MemoryLimit = 500_000 };
        Assert.Equal((EstimateRoute.DenseCholesky, EstimateRoute.UnitVectors), (a.PlanLogDeterminant(exact).Route, a.PlanLogDeterminant(limited).Route));
        Estimate log = a.EstimateLogDeterminant(limited);
        Assert.True(log is { Status: EstimateStatus.Exact, MatVecs: 400, Margin: < 0.1 } && log.Contains(truth), log.ToString());

        // The budget would do for the dense route, so it is the memory that is at fault.
        Assert.Contains("memory limit", Assert.Throws<ArgumentException>(() => a.EstimateLogDeterminant(limited with { MatVecs = 10 })).Message);
        Assert.Throws<ArgumentOutOfRangeException>("MemoryLimit", () => a.EstimateLogDeterminant(new() { MemoryLimit = 0 }));
    }

    [Fact]
    public void MillionsOfRowsFitIntoAGigabyte()
    {
        DelegateOperator<double> a = LinearOperator.FromBlockProduct<double>(3_700_000, 3_700_000, (x, y) => x.CopyTo(y));
        Assert.InRange(8 * a.GetLogDeterminantScratchLength(), 3e9, 4e9);
        Assert.InRange(8 * a.GetLogDeterminantScratchLength(new() { MemoryLimit = 1_000_000_000 }), 5e8, 1e9);
    }

    [Fact]
    public void TheStoredDiagonalTakesOverInTheUnitsThatSamplingLeft()
    {
        var options = new EstimateOptions { Method = EstimateMethod.Hutchinson, RelativeTolerance = 1e-6 };
        Estimate trace = Band.Scale(1e200).EstimateTrace(options);
        Assert.Equal((EstimateStatus.Exact, true), (trace.Status, trace.MatVecs > 0));
        Assert.Equal(4 * Size, trace.Value / 1e200, 1e-6);
    }

    /// <summary>Cuts the memory to an eighth again and again, as scratch and as a limit, down to the least that any route takes.</summary>
    private static void AssertNarrows(Routine routine, EstimateOptions options)
    {
        options = options with { Confidence = 0.9999 };
        long full = routine.Plan(options, default).ScratchLength;
        long least = LeastLength(Assert.Throws<ArgumentException>("workspace", () => routine.Run(options, new(new double[9]))));
        Assert.InRange(least, Size, Math.Min(full - 1, 40 * Size));
        Assert.Throws<ArgumentException>(nameof(options), () => routine.Run(options with { MemoryLimit = (8 * least) - 1 }, default));
        for (long memory = full - 1; ; memory = Math.Max(memory / 8, least))
        {
            EstimateOptions limited = options with { MemoryLimit = 8 * memory };
            EstimatePlan plan = routine.Plan(limited, default);
            Assert.InRange(plan.ScratchLength, least, memory);

            // Scratch of just the plan's length gives that plan again, and is enough for it.
            double[] scratch = new double[plan.ScratchLength];
            Array.Fill(scratch, double.NaN);
            Assert.Equal(plan, routine.Plan(options, new(scratch)));
            Estimate estimate = routine.Run(options, new(scratch));
            Assert.True(estimate is { Status: EstimateStatus.Ok or EstimateStatus.Exact } && estimate.Contains(routine.Truth), $"{plan}: {estimate} for {routine.Truth}");
            if (memory == least)
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                Estimate again = routine.Run(options, new(scratch));
                Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
                Assert.Equal((estimate, estimate), (again, routine.Run(limited, default)));
                return;
            }
        }

        static long LeastLength(ArgumentException e) =>
            long.Parse(e.Message.Split("at least ")[1].Split(' ')[0], System.Globalization.CultureInfo.InvariantCulture);
    }

    private sealed record Routine(Call<EstimatePlan> Plan, Call<Estimate> Run, double Truth);
}
