namespace RandSimd;

/// <summary>Runs the methods whose probes are all fixed in advance, to a budget or to a tolerance.</summary>
internal static class SketchedTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PilotBudget = 32;
    private const int MaxRunBudget = 384;
    private const long MaxRunElements = 1 << 26;

    public static int MinBudget(EstimateMethod method) => method switch
    {
        EstimateMethod.XTrace => XTrace<T>.MinBudget,
        EstimateMethod.XNysTrace => XNysTrace<T>.MinBudget,
        _ => NonAdaptiveHutchPlusPlus<T>.MinBudget,
    };

    /// <summary>The most mat-vecs in one run towards a tolerance. Memory grows with it, and time with its square.</summary>
    public static int LargestRun(int size, int budget) =>
        (int)Math.Min(Math.Min(budget, size / 2), Math.Clamp(MaxRunElements / size, PilotBudget, MaxRunBudget));

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget) => oracle.Options.Method switch
    {
        EstimateMethod.XTrace => XTrace<T>.GetScratchLength(oracle, budget),
        EstimateMethod.XNysTrace => XNysTrace<T>.GetScratchLength(oracle, budget),
        _ => NonAdaptiveHutchPlusPlus<T>.GetScratchLength(oracle, budget),
    };

    /// <summary>One run, on probes that no earlier run has used.</summary>
    public static TraceSum Run(ref TraceOracle<T> oracle, int budget, Workspace<T> workspace) => oracle.Options.Method switch
    {
        EstimateMethod.XTrace => XTrace<T>.Run(ref oracle, budget, oracle.MatVecs, workspace),
        EstimateMethod.XNysTrace => XNysTrace<T>.Run(ref oracle, budget, oracle.MatVecs, workspace),
        _ => NonAdaptiveHutchPlusPlus<T>.Run(ref oracle, budget, oracle.MatVecs, workspace),
    };

    /// <summary>Ever larger runs, each the pilot of the next. Returns false when the exact method is allowed and takes fewer mat-vecs.</summary>
    public static bool TryRunToTolerance(ref TraceOracle<T> oracle, int budget, bool mayGoExact, Workspace<T> workspace, out TraceSum sum)
    {
        int largest = LargestRun(oracle.Size, budget), run = Math.Min(PilotBudget, largest);
        bool planned = false;
        while (true)
        {
            oracle.PlannedMatVecs = Math.Min(budget, oracle.MatVecs + ((planned ? 1L : 4L) * run));
            sum = Run(ref oracle, run, workspace);
            double excess = Excess(oracle, sum);
            long available = budget - oracle.MatVecs;

            // A run that meets the tolerance by surprise may owe that to luck, unless it does so by far.
            if (excess <= (planned ? 1 : 0.25) || oracle.HasFailed)
            {
                return true;
            }

            if (run == largest && excess > 1)
            {
                return TryAverage(ref oracle, run, budget, mayGoExact, workspace, ref sum);
            }

            if (available < run)
            {
                return excess <= 1 || !mayGoExact;
            }

            // Even on a flat spectrum the error falls as 1/√m.
            double wanted = Math.Max(run, 1.5 * run * excess * excess);
            planned = wanted <= 3 * run;
            run = (int)Math.Min(Math.Min(wanted, 3 * run), largest);
            run = available < 2 * run ? (int)Math.Min(available, largest) : run;
        }
    }

    /// <summary>Adds independent runs of the largest size to <paramref name="sum"/>.</summary>
    private static bool TryAverage(ref TraceOracle<T> oracle, int run, int budget, bool mayGoExact, Workspace<T> workspace, ref TraceSum sum)
    {
        Bracket total = sum.Total;
        double squares = sum.Sampling * sum.Sampling;
        for (int runs = 1; !oracle.Meets(sum) && !oracle.HasFailed;)
        {
            double further = run * runs * (Math.Pow(Excess(oracle, sum), 2) - 1);
            if (budget - oracle.MatVecs < run || (mayGoExact && further >= oracle.ExactCost))
            {
                return !mayGoExact;
            }

            oracle.PlannedMatVecs = Math.Min(budget, oracle.MatVecs + run + further);
            TraceSum next = Run(ref oracle, run, workspace);
            total += next.Total;
            squares += next.Sampling * next.Sampling;
            runs++;
            sum = new TraceSum(total * (1.0 / runs), Math.Sqrt(squares) / runs, next.Method);
        }

        return true;
    }

    /// <summary>The margin as a multiple of the tolerance.</summary>
    private static double Excess(in TraceOracle<T> oracle, TraceSum sum) =>
        oracle.Margin(sum) == 0 ? 0 : oracle.Margin(sum) / oracle.Tolerance(sum.Total.Value);
}
