namespace RandSimd;

/// <summary>The dominant subspace exactly, and sampling on the rest.</summary>
internal sealed class HutchPlusPlusRoute<T> : SamplingRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Below these budgets, deflating (first), and measuring whether to (second), costs the default more than it gains.
    private const int AutoBudget = 24;
    private const int AutoAdaptiveBudget = 128;

    public override EstimateRoute Name => EstimateRoute.HutchPlusPlus;

    public override int LeastBudget => FixedDeflation<T>.LeastBudget;

    public override int LeastWidth => 4;

    public override bool Applies(in Problem<T> problem, int budget)
    {
        if (problem.Quantity != Quantity.Trace || problem.Integrand.IsShared)
        {
            return false;
        }

        return problem.Method == EstimateMethod.Auto
            ? budget >= AutoBudget && !problem.Integrand.Function.Flattens
            : problem.Method.Deflates();
    }

    public override long GetScratchLength(in Problem<T> problem, Schedule schedule) => Adapts(problem, schedule)
        ? AdaptiveDeflation<T>.GetScratchLength(problem.Integrand, schedule)
        : FixedDeflation<T>.GetScratchLength(problem.Integrand, schedule);

    public override bool TryRun(
        in Problem<T> problem, in TraceOracle<T> oracle, Schedule schedule, Span<Estimate> results, Workspace<T> workspace)
    {
        if (Adapts(problem, schedule))
        {
            DeflationBasis<T> grown = AdaptiveDeflation<T>.Find(oracle, schedule, ref workspace, out ProbeSpread pilot);
            return SamplingLoop<T>.TryRun(oracle, schedule, grown, pilot, results, workspace);
        }

        DeflationBasis<T> basis = FixedDeflation<T>.Find(oracle, schedule, ref workspace);
        return SamplingLoop<T>.TryRun(oracle, schedule, basis, pilot: null, results, workspace);
    }

    private static bool Adapts(in Problem<T> problem, Schedule schedule) =>
        schedule.Adapts || (problem.Method == EstimateMethod.Auto && schedule.Budget >= AutoAdaptiveBudget);
}
