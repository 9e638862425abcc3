namespace RandSimd;

/// <summary>Triangles, as tr(B³)/6 for the adjacency matrix B, and the clustering coefficient that follows from them.</summary>
public static class TriangleEstimation
{
    // No run to a tolerance takes much less than half of this, so a cheaper exact count is not worth a pilot.
    private const int LeastAdaptiveCost = 128;

    /// <summary>Estimates the number of triangles. A mat-vec is a product with B³.</summary>
    /// <remarks>A mat-vec takes two or three passes over the edges. The exact count takes O(m^1.5) for m edges.</remarks>
    /// <param name="graph">The graph.</param>
    /// <param name="options">The exact method intersects adjacency lists; auto takes it wherever that is predicted to be faster.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetTrianglesScratchLength"/> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the scratch is too short.</exception>
    public static Estimate EstimateTriangles<T>(this Graph graph, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T> => EstimateMultiple(graph, options, 1, workspace);

    /// <summary>Estimates the number of triangles in double precision.</summary>
    /// <param name="graph">The graph.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch, threads and cancellation.</param>
    public static Estimate EstimateTriangles(this Graph graph, EstimateOptions options = default, Workspace<double> workspace = default) =>
        graph.EstimateTriangles<double>(options, workspace);

    /// <summary>Estimates the global clustering coefficient, 3 × triangles / wedges. It is 0 for a graph without wedges.</summary>
    /// <remarks>It costs what <c>EstimateTriangles</c> does.</remarks>
    /// <param name="graph">The graph.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetTrianglesScratchLength"/> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the scratch is too short.</exception>
    public static Estimate EstimateClustering<T>(this Graph graph, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(graph);
        return EstimateMultiple(graph, options, Math.Max(graph.CountWedges(), 1) / 3.0, workspace);
    }

    /// <summary>Estimates the global clustering coefficient in double precision.</summary>
    /// <param name="graph">The graph.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch, threads and cancellation.</param>
    public static Estimate EstimateClustering(this Graph graph, EstimateOptions options = default, Workspace<double> workspace = default) =>
        graph.EstimateClustering<double>(options, workspace);

    /// <summary>The elements of scratch that <c>EstimateTriangles</c> and <c>EstimateClustering</c> need.</summary>
    /// <param name="graph">The graph.</param>
    /// <param name="options">The options of the call.</param>
    public static long GetTrianglesScratchLength<T>(this Graph graph, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(graph);
        var cube = new AdjacencyCube<T>(graph);
        TraceOracle<T> oracle = OracleFor(graph, ref cube, options);
        return ScratchLength(graph, oracle, new TracePlan<T>(oracle));
    }

    /// <summary>Estimates triangles / <paramref name="divisor"/>.</summary>
    private static Estimate EstimateMultiple<T>(Graph graph, EstimateOptions options, double divisor, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(graph);
        options.Validate();
        var cube = new AdjacencyCube<T>(graph);
        TraceOracle<T> oracle = OracleFor(graph, ref cube, options with { AbsoluteTolerance = options.AbsoluteTolerance * 6 * divisor });
        var plan = new TracePlan<T>(oracle);
        using ScratchLease<T> lease = workspace.Reserve(ScratchLength(graph, oracle, plan));
        if (!plan.TrySample(ref oracle, workspace, out TraceSum sum))
        {
            double count = ExactTriangles.Count(graph, workspace) / divisor;
            return oracle.FinishDirectly(new Bracket(count));
        }

        Estimate trace = oracle.Finish(sum);
        workspace.Progress?.Report(1);
        trace = trace with { Value = trace.Value / 6 / divisor, Low = trace.Low / 6 / divisor, High = trace.High / 6 / divisor };

        // A triangle closes three wedges.
        return trace.Within(0, graph.CountWedges() / 3.0 / divisor);
    }

    private static long ScratchLength<T>(Graph graph, in TraceOracle<T> oracle, TracePlan<T> plan)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Math.Max(plan.GetSamplingScratchLength(oracle), plan.MayGoExact ? ExactTriangles.GetScratchLength<T>(graph) : 0);

    private static TraceOracle<T> OracleFor<T>(Graph graph, scoped ref AdjacencyCube<T> cube, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double cost = options.Method == EstimateMethod.Exact ? 0 : double.PositiveInfinity;
        if (options.Method == EstimateMethod.Auto)
        {
            // A mat-vec takes two or three products, and its share of the orthogonalization.
            double matVec = (2.4 * OperatorFacts.Of<T, CsrOperator<T>>(graph.Adjacency<T>()).Work) + (150.0 * graph.VertexCount);
            cost = ExactTriangles.PredictWork(graph) / matVec;
            cost = options.HasTolerance && cost < LeastAdaptiveCost ? 0 : cost;
        }

        FormSource<T> forms = FormSource<T>.To(ref cube, TraceOracle<T>.BlockWidthFor(graph.VertexCount));
        return new TraceOracle<T>(OperatorRef<T>.To(ref cube), options, forms) { DirectCost = cost };
    }

    /// <summary>B³. As B is symmetric, xᵀB³x = (Bx)ᵀB(Bx) takes two products, not three.</summary>
    private readonly struct AdjacencyCube<T>(Graph graph) : ILinearOperator<T>, IFormSource<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public int Rows => graph.VertexCount;

        public int Columns => graph.VertexCount;

        public long GetScratchLength(int width) => graph.Adjacency<T>().Power<T, CsrOperator<T>>(3).GetScratchLength(width);

        public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace) =>
            graph.Adjacency<T>().Power<T, CsrOperator<T>>(3).Apply(input, output, workspace);

        public long GetFormScratchLength(int width) => 2 * Scratch<T>.Block(Rows, width);

        public void EvaluateForms(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace)
        {
            Span2D<T> once = workspace.Take(Rows, x.Width), twice = workspace.Take(Rows, x.Width);
            graph.Adjacency<T>().Apply(x, once, workspace);
            graph.Adjacency<T>().Apply(once, twice, workspace);
            Bracket.FromColumnDots<T>(once, twice, forms, workspace.Pool);
        }
    }
}
