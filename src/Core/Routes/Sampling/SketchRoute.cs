namespace RandSimd;

/// <summary>XTrace, XNysTrace or NA-Hutch++, which take their values from whole products.</summary>
internal sealed class SketchRoute<T>(Sketching sketching) : SamplingRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A function's product takes two Lanczos runs, each about twice as long as a form's.
    private const double FormsPerProduct = 4;

    public override EstimateRoute Name => sketching switch
    {
        Sketching.NonAdaptiveHutchPlusPlus => EstimateRoute.NonAdaptiveHutchPlusPlus,
        Sketching.XTrace => EstimateRoute.XTrace,
        Sketching.XNysTrace => EstimateRoute.XNysTrace,
    };

    public override int LeastBudget => SketchedTrace<T>.LeastBudget(sketching);

    public override int LeastWidth => 4;

    public override bool Applies(in Problem<T> problem, int budget)
    {
        // A product with a step function converges too slowly to take a value from.
        MatrixFunction f = problem.Integrand.Function;
        if (problem.Quantity != Quantity.Trace || problem.Integrand.IsShared || f.IsStep)
        {
            return false;
        }

        // A logarithm has eigenvalues of both signs, which a Nyström approximation cannot have.
        bool givesWay = problem.Method == EstimateMethod.XNysTrace && f.Kind == FunctionKind.Log;
        return sketching switch
        {
            Sketching.NonAdaptiveHutchPlusPlus => problem.Method == EstimateMethod.NonAdaptiveHutchPlusPlus,
            Sketching.XTrace => problem.Method == EstimateMethod.XTrace || givesWay,
            Sketching.XNysTrace => problem.Method == EstimateMethod.XNysTrace && !givesWay,
        };
    }

    public override double Work(in Problem<T> problem, Schedule schedule) =>
        base.Work(problem, schedule) * (problem.Integrand.UsesLanczos ? FormsPerProduct : 1);

    public override long GetScratchLength(in Problem<T> problem, Schedule schedule) =>
        new SketchedTrace<T>(sketching, schedule).GetScratchLength(problem.Integrand);

    public override bool TryRun(
        in Problem<T> problem, in TraceOracle<T> oracle, Schedule schedule, Span<Estimate> results, Workspace<T> workspace)
    {
        bool isDone = new SketchedTrace<T>(sketching, schedule).TryRun(oracle, workspace, out TraceSum sum);
        results[0] = isDone ? oracle.Tally.Finish(sum) : default;
        return isDone;
    }
}
