using System.Diagnostics;

namespace RandSimd;

/// <summary>tr B³ for a graph's adjacency matrix, as six times its triangles.</summary>
internal sealed class TriangleCountRoute<T> : ExactRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The closed walks of three steps around one triangle.</summary>
    public const int WalksPerTriangle = 6;

    // No run to a tolerance takes much less than half of this, so a cheaper exact count is not worth a pilot.
    private const int LeastAdaptiveCost = 128;

    public override EstimateRoute Name => EstimateRoute.TriangleCount;

    public override bool Applies(in Problem<T> problem) => problem.Graph is not null;

    public override double Work(in Problem<T> problem, Schedule schedule) => ExactTriangles.PredictWork(GraphOf(problem));

    public override double MatVecsWorth(in Problem<T> problem)
    {
        double matVecs = base.MatVecsWorth(problem);
        return problem.Tolerance.Exists && matVecs < LeastAdaptiveCost ? 0 : matVecs;
    }

    public override long GetScratchLength(in Problem<T> problem, Schedule schedule) =>
        ExactTriangles.GetScratchLength<T>(GraphOf(problem));

    public override void Run(
        in Problem<T> problem, in TraceOracle<T> oracle, Span<Estimate> results, Span<Definiteness> verdicts, Workspace<T> workspace) =>
        results[0] = Estimate.OfExact(new Bracket(WalksPerTriangle * (double)ExactTriangles.Count(GraphOf(problem), workspace)));

    private static Graph GraphOf(in Problem<T> problem) => problem.Graph ?? throw new UnreachableException();
}
