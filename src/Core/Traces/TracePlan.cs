namespace RandSimd;

/// <summary>Turns the caller's options into one route, on which the size query and the run then agree.</summary>
internal readonly struct TracePlan<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Below these budgets, deflating (first), and measuring whether to (second), costs the default more than it gains.
    private const int AutoDeflationBudget = 24;
    private const int AutoAdaptiveBudget = 128;

    private readonly Route _route;
    private readonly int _budget;

    public TracePlan(in TraceOracle<T> oracle)
    {
        EstimateOptions options = oracle.Options;
        EstimateMethod method = options.Method;
        int size = oracle.ExactCost;
        bool readsDiagonal = method is EstimateMethod.Auto or EstimateMethod.Exact && oracle.Operator.Facts.HasDiagonal;
        (_budget, MayGoExact) = options.SamplingBudget(size);
        MayGoExact |= readsDiagonal;
        if (method == EstimateMethod.Exact && !MayGoExact)
        {
            Throw.Argument("options", $"The exact method needs {size} mat-vecs, but the budget is {_budget}.");
        }

        if (readsDiagonal || method == EstimateMethod.Exact || (MayGoExact && (!options.HasTolerance || _budget < AdaptiveTrace<T>.MinBudget)))
        {
            _route = Route.Exact;
            return;
        }

        bool adapts = options.HasTolerance && _budget >= AdaptiveTrace<T>.MinBudget;
        _route = method switch
        {
            EstimateMethod.Hutchinson => adapts ? Route.AdaptiveHutchinson : Route.Hutchinson,
            EstimateMethod.HutchPlusPlus => adapts ? Route.AdaptiveHutchPlusPlus : Route.HutchPlusPlus,
            EstimateMethod.Auto when oracle.IsFlat || _budget < AutoDeflationBudget => adapts ? Route.AdaptiveHutchinson : Route.Hutchinson,
            EstimateMethod.Auto => adapts || _budget >= AutoAdaptiveBudget ? Route.AdaptiveHutchPlusPlus : Route.HutchPlusPlus,
            _ => adapts ? Route.RepeatedSketch : Route.Sketch,
        };

        int least = _route == Route.HutchPlusPlus ? HutchPlusPlus<T>.MinBudget : _route == Route.Sketch ? SketchedTrace<T>.MinBudget(method) : 1;
        if (_budget < least)
        {
            Throw.Argument("options", $"{method} needs a budget of at least {least} mat-vecs, but it is {_budget}.");
        }
    }

    private enum Route
    {
        Exact,
        Hutchinson,
        HutchPlusPlus,
        Sketch,
        AdaptiveHutchinson,
        AdaptiveHutchPlusPlus,
        RepeatedSketch,
    }

    public bool MayGoExact { get; }

    public static long GetScratchLength(in TraceOracle<T> oracle)
    {
        var plan = new TracePlan<T>(oracle);
        return Math.Max(plan.GetSamplingScratchLength(oracle), plan.MayGoExact ? ExactTrace<T>.GetScratchLength(oracle) : 0);
    }

    /// <summary>Reserves the scratch and estimates the trace.</summary>
    public static Estimate Estimate(ref TraceOracle<T> oracle, Workspace<T> workspace)
    {
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(oracle));
        Estimate estimate = oracle.Finish(new TracePlan<T>(oracle).TrySample(ref oracle, workspace, out TraceSum sum) ? sum : ExactTrace<T>.Run(ref oracle, workspace));
        workspace.Progress?.Report(1);

        // No eigenvalue is below the floor, which was rounded once to T.
        return oracle.Operator.Facts.Floor is { } floor
            ? estimate.Within(oracle.Size * (floor - (Precision.SumError<T>(oracle.Size) * Math.Abs(floor))))
            : estimate;
    }

    public long GetSamplingScratchLength(in TraceOracle<T> oracle) => _route switch
    {
        Route.Exact => 0,
        Route.Hutchinson => ResidualSampler<T>.GetScratchLength(oracle, 0, _budget),
        Route.HutchPlusPlus => HutchPlusPlus<T>.GetScratchLength(oracle, _budget),
        Route.Sketch => SketchedTrace<T>.GetScratchLength(oracle, _budget),
        Route.RepeatedSketch => SketchedTrace<T>.GetToleranceScratchLength(oracle, _budget),
        _ => AdaptiveTrace<T>.GetScratchLength(oracle, _budget, _route == Route.AdaptiveHutchPlusPlus),
    };

    /// <summary>False where it is for an exact method to answer.</summary>
    public bool TrySample(ref TraceOracle<T> oracle, Workspace<T> workspace, out TraceSum sum)
    {
        workspace.CancellationToken.ThrowIfCancellationRequested();
        if (workspace.Ledger is ProbeLedger { Assignment: not null } ledger)
        {
            // The forms are this run's result, and its sum is not read.
            ledger.Serve(oracle, workspace);
            sum = default;
            return true;
        }

        oracle.PlannedMatVecs = _budget;
        sum = _route switch
        {
            Route.Hutchinson => ResidualSampler<T>.Run(ref oracle, default, _budget, EstimateMethod.Hutchinson, workspace),
            Route.HutchPlusPlus => HutchPlusPlus<T>.Run(ref oracle, _budget, workspace),
            Route.Sketch => SketchedTrace<T>.Run(ref oracle, _budget, workspace),
            _ => default,
        };
        return _route switch
        {
            Route.Hutchinson or Route.HutchPlusPlus or Route.Sketch => true,
            Route.Exact => false,
            Route.RepeatedSketch => SketchedTrace<T>.TryRunToTolerance(ref oracle, _budget, MayGoExact, workspace, out sum),
            _ => AdaptiveTrace<T>.TryRun(ref oracle, _budget, _route == Route.AdaptiveHutchPlusPlus, MayGoExact, workspace, out sum),
        };
    }
}
