namespace RandSimd;

/// <summary>Adaptive Hutch++: deflates a panel at a time while that pays, then samples to the tolerance or the budget.</summary>
/// <remarks>
/// After Persson, Cortinovis and Kressner, with one change. Each panel's probes double as a pilot, which measures the
/// variance that is left. The last pilot sets the number of samples and stays out of the mean, because stopping when
/// the samples themselves look tight is biased.
/// </remarks>
internal static class AdaptiveTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Below this, a pilot would take too much of the budget.</summary>
    public const int MinBudget = 64;

    private const int PanelWidth = 16;
    private const int MinSamples = 16;
    private const int MaxRank = 256;
    private const long MaxBasisElements = 1 << 25;

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget, bool deflate)
    {
        long sampling = ResidualSampler<T>.GetScratchLength(oracle, deflate ? PanelWidth : 0, int.MaxValue);
        long pilot = !deflate && oracle.AvoidProducts ? 0 : checked(Scratch<T>.Block(oracle.Size, PanelWidth) + Math.Max(
            ResidualSampler<T>.GetMeasureScratchLength(oracle, PanelWidth, PanelWidth), DeflationBasis<T>.GetGrowScratchLength(oracle, PanelWidth)));
        return checked(Scratch<T>.Block(BasisRows(oracle.Size, budget, deflate), PanelWidth) + Math.Max(pilot, sampling));
    }

    /// <summary>Returns false, at once, when it finds that the exact method is allowed and takes fewer mat-vecs.</summary>
    public static bool TryRun(ref TraceOracle<T> oracle, int budget, bool deflate, bool mayGoExact, Workspace<T> workspace, out TraceSum sum)
    {
        var basis = new DeflationBasis<T>(workspace.Take(BasisRows(oracle.Size, budget, deflate), PanelWidth), oracle.Size);
        ProbeSpread pilot = Deflate(ref oracle, ref basis, budget, deflate, workspace);
        EstimateMethod method = basis.Rank > 0 || oracle.Options.Method == EstimateMethod.HutchPlusPlus ? EstimateMethod.HutchPlusPlus : EstimateMethod.Hutchinson;
        long available = budget - oracle.MatVecs;

        // The pilot's truncation error is unknown; a fifth more samples usually makes up for that and for its luck.
        Bracket known = basis.Trace + new Bracket(pilot.Samples.Mean);
        double needed = 1.2 * NeededSamples(oracle, known, pilot.Variance, pilot.SkewSquared, PanelWidth);
        ResidualSampler<T> sampler = default;
        sum = default;
        while (!(mayGoExact && needed >= oracle.ExactCost))
        {
            long count = sampler.Samples.Count, total = oracle.Options.HasTolerance ? NextTotal(needed, count, available) : available;
            oracle.PlannedMatVecs = oracle.MatVecs - count + Math.Clamp(needed, total, available);
            sampler.Draw(ref oracle, basis, ProbeKind.Signs, StreamId.TraceSamples, total, workspace);

            double pooled = ((PanelWidth * pilot.Variance) + (total * sampler.Samples.Variance)) / (PanelWidth + total);
            sum = sampler.Sum(oracle, basis, pooled, pilot.SkewSquared, method);
            if (oracle.Meets(sum) || oracle.HasFailed || oracle.IsLimitedByTruncation(sum))
            {
                return true;
            }

            if (total == available)
            {
                return !mayGoExact;
            }

            needed = 1.1 * NeededSamples(oracle, sum.Total, Math.Max(pooled, sampler.Samples.Variance), pilot.SkewSquared, total);
        }

        return false;
    }

    /// <summary>The samples to have after the next round. Growth is capped, so that the plan is made again once the value is better known.</summary>
    public static long NextTotal(double needed, long count, long available) =>
        Math.Min(8 * (long)Math.Ceiling(Math.Clamp(needed, count + MinSamples, 16 * Math.Max(count, MinSamples)) / 8), available);

    /// <summary>Grows the basis, and returns the pilot of what it leaves.</summary>
    private static ProbeSpread Deflate(ref TraceOracle<T> oracle, ref DeflationBasis<T> basis, int budget, bool deflate, Workspace<T> workspace)
    {
        oracle.PlannedMatVecs = oracle.Options.HasTolerance ? Math.Min(budget, 16 * PanelWidth) : budget;
        if (!deflate && oracle.AvoidProducts)
        {
            ResidualSampler<T> sampler = default;
            sampler.Draw(ref oracle, default, ProbeKind.Signs, StreamId.TracePilot, PanelWidth, workspace);
            return ProbeSpread.Of(sampler.Samples);
        }

        Workspace<T> rest = workspace;
        Span2D<T> sketch = rest.Take(oracle.Size, PanelWidth);
        double energyBefore = double.PositiveInfinity;
        while (true)
        {
            ProbeSpread pilot = ResidualSampler<T>.Measure(ref oracle, basis, StreamId.TracePilot, basis.Rank, sketch, rest);
            long available = budget - oracle.MatVecs;
            double needed = Math.Min(available, NeededSamples(oracle, basis.Trace + new Bracket(pilot.Samples.Mean), pilot.Variance, pilot.SkewSquared, PanelWidth));

            // The next panel is taken to gain less than the last, and no more than the spectrum's concentration allows.
            double gain = Math.Min(0.6 * (1 - (pilot.Energy / energyBefore)), Math.Sqrt(PanelWidth * pilot.Concentration));
            bool pays = gain * needed > 2 * PanelWidth;

            // A plateau may end in a drop, so an eighth of the cost may be risked on looking.
            bool affordable = 2 * (basis.Rank + PanelWidth) < needed / 8;
            if (basis.IsFull || available < (2 * PanelWidth) + MinSamples || !(pays || affordable) || !basis.TryGrow(ref oracle, sketch, rest))
            {
                return pilot;
            }

            energyBefore = pilot.Energy;
        }
    }

    /// <summary>The samples that would meet the tolerance, judged from <paramref name="count"/> of them.</summary>
    public static double NeededSamples(in TraceOracle<T> oracle, Bracket total, double variance, double skewSquared, long count)
    {
        if (!oracle.Options.HasTolerance)
        {
            return double.PositiveInfinity;
        }

        // A value that cannot yet be told from zero may be as large as its noise.
        double tolerance = oracle.Tolerance(Math.Max(Math.Abs(total.Value), 2 * Math.Sqrt(variance / count)));
        double room = Math.Max(tolerance - oracle.WithOperatorError(total).Margin, tolerance / 4);
        double needed = 4 * MinSamples;
        for (int round = 0; round < 2 && variance > 0; round++)
        {
            double critical = Quantiles.SkewedMean(oracle.Options.Confidence, (long)Math.Clamp(needed, MinSamples, int.MaxValue), skewSquared);
            needed = variance / room * critical * critical / room;
        }

        return variance > 0 ? needed : 0;
    }

    private static int BasisRows(int size, int budget, bool deflate)
    {
        long rank = Math.Min(Math.Min(MaxRank, budget / 2), Math.Max(PanelWidth, MaxBasisElements / size));
        return deflate ? (int)(Math.Min(rank, size / 3) / PanelWidth) * size : 0;
    }
}
