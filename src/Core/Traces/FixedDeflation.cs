namespace RandSimd;

/// <summary>
/// The basis of Hutch++ (Meyer, Musco, Musco and Woodruff): a third of the budget finds a subspace, a third takes its
/// trace, and the rest is left to sample.
/// </summary>
internal static class FixedDeflation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int LeastBudget = 3;

    public static long GetScratchLength(in Integrand<T> integrand, Schedule schedule)
    {
        int rank = Rank(schedule);
        long block = Scratch<T>.Block(integrand.Size, rank);
        long applying = integrand.GetApplyScratchLength(rank, steersOnly: true);
        long finding = checked(block + Math.Max(applying, DeflationBasis<T>.GetGrowScratchLength(integrand, rank)));
        long sampling = SamplingLoop<T>.GetScratchLength(integrand, rank, schedule.Budget - (2 * rank));
        return checked(block + Math.Max(finding, sampling));
    }

    /// <summary>Finds the basis, which stays in the workspace.</summary>
    public static DeflationBasis<T> Find(scoped in TraceOracle<T> oracle, Schedule schedule, scoped ref Workspace<T> workspace)
    {
        int rank = Rank(schedule);
        Span2D<T> probes = workspace.Take(oracle.Size, rank);
        Workspace<T> rest = workspace;
        Span2D<T> sketch = rest.Take(oracle.Size, rank);
        oracle.Draw(probes, ProbeKind.Signs, StreamId.TraceSketch, 0, rest);
        oracle.Apply(probes, sketch, rest, steersOnly: true);

        // The probes have served, so the basis takes their place. A first panel always grows.
        var basis = new DeflationBasis<T>(probes, oracle.Size);
        basis.TryGrow(oracle, sketch, rest);
        return basis;
    }

    private static int Rank(Schedule schedule) => Math.Max((schedule.Budget / LeastBudget) >> schedule.Halvings, 1);
}
