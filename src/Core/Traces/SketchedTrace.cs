namespace RandSimd;

/// <summary>Runs the methods whose probes are all fixed in advance, to a budget or to a tolerance.</summary>
internal static class SketchedTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The first round: one block of products, and enough samples for their spread to guide the next.
    private const int PilotBudget = 32;

    // A sketch's memory grows with its budget, and its time with the square. Beyond these, runs are averaged.
    private const int MaxRunBudget = 384;
    private const long MaxRunElements = 1 << 26;

    // Every round redoes the dense algebra, so rounds cannot be tiny; a margin says little about a far larger budget.
    private const double LeastGrowth = 1.25;
    private const double MostGrowth = 2;

    // A round aims this far inside the tolerance, as margins vary by about that much from round to round.
    private const double Headroom = 1.15;

    // A margin this far inside the tolerance would meet it even if luck had made it several times too small.
    private const double SafeExcess = 0.25;

    public static int MinBudget(EstimateMethod method) => method switch
    {
        EstimateMethod.XTrace => XTrace<T>.MinBudget,
        EstimateMethod.XNysTrace => XNysTrace<T>.MinBudget,
        _ => NonAdaptiveHutchPlusPlus<T>.MinBudget,
    };

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget) => oracle.Options.Method switch
    {
        EstimateMethod.XTrace => XTrace<T>.GetScratchLength(oracle, budget),
        EstimateMethod.XNysTrace => XNysTrace<T>.GetScratchLength(oracle, budget),
        _ => NonAdaptiveHutchPlusPlus<T>.GetScratchLength(oracle, budget),
    };

    /// <summary>The scratch of the largest growing sketch, which is enough for a single run of that size too.</summary>
    public static long GetToleranceScratchLength(in TraceOracle<T> oracle, int budget)
    {
        int largest = LargestRun(oracle, budget);
        return oracle.Options.Method switch
        {
            EstimateMethod.XTrace => GrowingXTrace<T>.GetScratchLength(oracle, largest),
            EstimateMethod.XNysTrace => GrowingXNysTrace<T>.GetScratchLength(oracle, largest),
            _ => GrowingNonAdaptiveHutchPlusPlus<T>.GetScratchLength(oracle, largest),
        };
    }

    /// <summary>One run, on probes that no earlier run has used.</summary>
    public static TraceSum Run(ref TraceOracle<T> oracle, int budget, Workspace<T> workspace) =>
        oracle.Options.Method switch
        {
            EstimateMethod.XTrace => XTrace<T>.Run(ref oracle, budget, oracle.MatVecs, workspace),
            EstimateMethod.XNysTrace => XNysTrace<T>.Run(ref oracle, budget, oracle.MatVecs, workspace),
            _ => NonAdaptiveHutchPlusPlus<T>.Run(ref oracle, budget, oracle.MatVecs, workspace),
        };

    /// <summary>
    /// Grows one sketch until it meets the tolerance, and averages further runs if the largest does not. Returns false
    /// when the exact method is allowed and takes fewer mat-vecs.
    /// </summary>
    public static bool TryRunToTolerance(
        ref TraceOracle<T> oracle, int budget, bool mayGoExact, Workspace<T> workspace, out TraceSum sum)
    {
        int size = oracle.Size, largest = LargestRun(oracle, budget);
        Workspace<T> rest = workspace;
        switch (oracle.Options.Method)
        {
            case EstimateMethod.XTrace:
                var xtrace = new GrowingXTrace<T>(size, largest, ref rest);
                sum = Grow(xtrace, ref oracle, largest, rest);
                break;
            case EstimateMethod.XNysTrace:
                var xnystrace = new GrowingXNysTrace<T>(size, largest, ref rest);
                sum = Grow(xnystrace, ref oracle, largest, rest);
                break;
            default:
                var nonAdaptive = new GrowingNonAdaptiveHutchPlusPlus<T>(size, largest, ref rest);
                sum = Grow(nonAdaptive, ref oracle, largest, rest);
                break;
        }

        return TryAverage(ref oracle, largest, budget, mayGoExact, workspace, ref sum);
    }

    /// <summary>The most mat-vecs in one sketch on the way to a tolerance.</summary>
    private static int LargestRun(in TraceOracle<T> oracle, int budget)
    {
        long affordable = Math.Clamp(MaxRunElements / oracle.Size, PilotBudget, MaxRunBudget);
        return RoundDown(oracle, Math.Min(Math.Min(budget, oracle.Size / 2), affordable));
    }

    /// <summary>A sketch grows by multiples of its method's least budget.</summary>
    private static int RoundDown(in TraceOracle<T> oracle, double budget)
    {
        int step = MinBudget(oracle.Options.Method);
        return (int)(budget / step) * step;
    }

    /// <summary>Grows a sketch until it meets the tolerance or has <paramref name="largest"/> mat-vecs.</summary>
    private static TraceSum Grow<TSketch>(
        TSketch sketch, ref TraceOracle<T> oracle, int largest, scoped Workspace<T> workspace)
        where TSketch : IGrowingSketch<T>, allows ref struct
    {
        // The pilot leaves room for a round that confirms it.
        int run = RoundDown(oracle, Math.Min(PilotBudget, largest / LeastGrowth));
        bool expectedToMeet = false;
        while (true)
        {
            oracle.PlannedMatVecs = expectedToMeet ? run : Math.Min(largest, MostGrowth * MostGrowth * run);
            TraceSum sum = sketch.Grow(ref oracle, run, workspace);
            double excess = Excess(oracle, sum);

            // A round that meets the tolerance by surprise may owe that to luck, unless it does so by far.
            bool met = excess <= (expectedToMeet ? 1 : SafeExcess);
            if (met || run == largest || oracle.HasFailed)
            {
                return sum;
            }

            // These methods' errors fall as 1/m. On a flat spectrum it is 1/√m, and further rounds make up the rest.
            double wanted = Headroom * excess;
            expectedToMeet = wanted <= MostGrowth;
            double growth = expectedToMeet ? Math.Max(wanted, LeastGrowth) : MostGrowth;
            run = Math.Min(RoundDown(oracle, growth * run), largest);
        }
    }

    /// <summary>Adds independent runs of the largest size to <paramref name="sum"/> while it falls short.</summary>
    private static bool TryAverage(
        ref TraceOracle<T> oracle, int run, int budget, bool mayGoExact, Workspace<T> workspace, ref TraceSum sum)
    {
        Bracket total = sum.Total;
        double squares = sum.Sampling * sum.Sampling;
        int runs = 1;
        while (!oracle.Meets(sum) && !oracle.HasFailed)
        {
            // The margin of a mean falls as 1/√runs.
            double further = (double)run * runs * (Math.Pow(Excess(oracle, sum), 2) - 1);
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
