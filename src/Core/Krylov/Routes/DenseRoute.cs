namespace RandSimd;

/// <summary>When a matrix function is computed from a dense copy of the operator.</summary>
internal static class DenseRoute
{
    // The copy takes n² doubles: this much is taken unasked, and that much when the exact method is named.
    private const long MaxAutoSize = 2500;
    private const long MaxExactSize = 16_000;

    public static bool Fits<T>(OperatorRef<T> a, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long size = options.Method == EstimateMethod.Exact ? MaxExactSize : MaxAutoSize;
        return (long)a.Rows * a.Columns <= size * size;
    }

    /// <summary>The time of one Lanczos step for one vector. An operator of unknown cost is taken to be as dear as a dense one.</summary>
    public static double ProductWork<T>(OperatorRef<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> => (a.Facts.Work > 0 ? a.Facts.Work : (double)a.Rows * a.Columns) + (30.0 * a.Rows) + 1;

    /// <summary>The <see cref="TraceOracle{T}.DirectCost"/> of a dense method. A sampling method that was named does not give way to it.</summary>
    public static double Cost(EstimateOptions options, double matVecs) => options.Method switch
    {
        EstimateMethod.Exact => 0,
        EstimateMethod.Auto => matVecs,
        _ => double.PositiveInfinity,
    };

    /// <summary>Lets the dense method stand by for an auto run whose budget allows it, as the steps that sampling needs are only guessed.</summary>
    /// <param name="options">The caller's options, for an operator that <see cref="Fits"/>.</param>
    /// <param name="exactCost">The mat-vecs that the dense method counts for.</param>
    /// <param name="steps">The Lanczos steps at which one form takes as long as the dense method over a block's width.</param>
    public static EstimateOptions StandBy(EstimateOptions options, int exactCost, double steps) =>
        options is { Method: EstimateMethod.Auto, LanczosSteps: null } && options.SamplingBudget(exactCost).MayGoExact
            ? options with { StepsBeforeDense = (int)Math.Clamp(steps, 1, int.MaxValue) }
            : options;

    /// <summary>False where it is for an exact method to answer: from the start, or because it <see cref="TakesOver"/>.</summary>
    public static bool TrySample<T>(ref TraceOracle<T> oracle, EstimateOptions options, Workspace<T> workspace, out Estimate estimate)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool sampled = new TracePlan<T>(oracle).TrySample(ref oracle, workspace, out TraceSum sum);
        estimate = sampled ? oracle.Finish(sum) : default;
        return sampled && !TakesOver(options, estimate);
    }

    /// <summary>Sampling did not settle, and a dense method stands by.</summary>
    public static bool TakesOver(EstimateOptions options, in Estimate sampled) => options.StepsBeforeDense is not null && sampled.Status == EstimateStatus.Unconverged;
}
