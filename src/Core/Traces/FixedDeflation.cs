using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>
/// The basis of Hutch++ (Meyer, Musco, Musco and Woodruff): a third of the budget finds a subspace, a third takes its
/// trace, and the rest is left to sample.
/// </summary>
internal static class FixedDeflation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int LeastBudget = 3;

    /// <summary>From here on the sketch has two columns, and so can show whether it is worth keeping.</summary>
    public const int LeastBudgetToJudge = 2 * LeastBudget;

    public static long GetScratchLength(in Integrand<T> integrand, Schedule schedule, bool onlyIfItPays)
    {
        int rank = Rank(schedule);
        long block = Scratch<T>.Block(integrand.Size, rank);
        long applying = integrand.GetApplyScratchLength(rank, steersOnly: true);
        long finding = checked(block + Math.Max(applying, DeflationBasis<T>.GetGrowScratchLength(integrand, rank)));
        long judging = onlyIfItPays ? block + ProbeSpread.GetScratchLength<T>(integrand.Size) : 0;
        long sampling = Math.Max(
            SamplingLoop<T>.GetScratchLength(integrand, rank, schedule.Budget - (2 * rank)),
            onlyIfItPays ? SamplingLoop<T>.GetScratchLength(integrand, panelWidth: 0, schedule.Budget - rank) : 0);
        return checked(block + Math.Max(Math.Max(finding, judging), sampling));
    }

    /// <summary>Finds the basis, which stays in the workspace. On request it is empty where it would not pay.</summary>
    public static DeflationBasis<T> Find(
        scoped in TraceOracle<T> oracle, Schedule schedule, bool onlyIfItPays, scoped ref Workspace<T> workspace)
    {
        int rank = Rank(schedule);
        Span2D<T> probes = workspace.Take(oracle.Size, rank);
        Workspace<T> rest = workspace;
        Span2D<T> sketch = rest.Take(oracle.Size, rank);
        oracle.Draw(probes, ProbeKind.Signs, StreamId.TraceSketch, 0, rest);
        oracle.Apply(probes, sketch, rest, steersOnly: true);
        if (oracle.IsOverdue || (onlyIfItPays && !Pays(probes, sketch, oracle.SampleWeight, schedule.Budget, rest)))
        {
            return default;
        }

        // The probes have served, so the basis takes their place. A first panel always grows.
        var basis = new DeflationBasis<T>(probes, oracle.Size);
        basis.TryGrow(oracle, sketch, rest);
        return basis;
    }

    /// <summary>Compares the variances of the two ways to spend the rest of a small budget.</summary>
    /// <remarks>
    /// Without a basis a sample varies by what lies off A's diagonal. With one it varies by what the basis leaves of A, and
    /// the part of each product that the others do not span shows that. The sketch's own samples are not used, as keeping
    /// them only where they look flat would bias the mean.
    /// </remarks>
    private static bool Pays(ReadOnlySpan2D<T> probes, ReadOnlySpan2D<T> sketch, double weight, int budget, Workspace<T> workspace)
    {
        int rank = sketch.Width;
        if (rank < 2)
        {
            return false;
        }

        Span2D<double> gram = ((Span<double>)(stackalloc double[rank * rank])).AsBlock(rank, rank);
        TallProduct.Gram(sketch, sketch, gram, workspace);
        if (!Cholesky.TryFactor(gram))
        {
            return true;
        }

        // Column j lies 1 / √(G⁻¹)ⱼⱼ from the span of the others.
        Triangular.InvertUpper(gram);
        double left = 0;
        for (int j = 0; j < rank; j++)
        {
            left += weight / TensorPrimitives.SumOfSquares<double>(gram.GetRowSpan(j)[j..]) / rank;
        }

        double offDiagonal = ProbeSpread.Measure(probes, sketch, weight, workspace).Energy;
        return left / (budget - (2 * rank)) < offDiagonal / (budget - rank);
    }

    private static int Rank(Schedule schedule) => Math.Max((schedule.Budget / LeastBudget) >> schedule.Halvings, 1);
}
