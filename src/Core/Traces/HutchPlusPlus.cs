namespace RandSimd;

/// <summary>Hutch++ (Meyer, Musco, Musco and Woodruff): a third of the budget finds a subspace, a third takes its trace, the rest samples.</summary>
internal static class HutchPlusPlus<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MinBudget = 3;

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget)
    {
        int rank = budget / 3;
        long block = Scratch<T>.Block(oracle.Size, rank);
        long deflating = checked(block + Math.Max(oracle.GetApplyScratchLength(rank), DeflationBasis<T>.GetGrowScratchLength(oracle, rank)));
        return checked(block + Math.Max(deflating, ResidualSampler<T>.GetScratchLength(oracle, rank, budget - (2 * rank))));
    }

    public static TraceSum Run(ref TraceOracle<T> oracle, int budget, Workspace<T> workspace)
    {
        int rank = budget / 3;
        Span2D<T> probes = workspace.Take(oracle.Size, rank);
        Workspace<T> deflating = workspace;
        Span2D<T> sketch = deflating.Take(oracle.Size, rank);
        oracle.Draw(probes, ProbeKind.Signs, StreamId.TraceSketch, 0, workspace);
        oracle.Apply(probes, sketch, deflating, steersOnly: true);

        // The probes have served, so the basis takes their place. A first panel always grows.
        var basis = new DeflationBasis<T>(probes, oracle.Size);
        basis.TryGrow(ref oracle, sketch, deflating);
        return ResidualSampler<T>.Run(ref oracle, basis, budget - (2 * rank), EstimateMethod.HutchPlusPlus, workspace);
    }
}
