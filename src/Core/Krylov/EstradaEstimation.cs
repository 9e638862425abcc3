namespace RandSimd;

/// <summary>The Estrada index tr exp A of a symmetric operator, such as a graph's adjacency matrix.</summary>
public static class EstradaEstimation
{
    /// <summary>Estimates log tr exp A, which exists where the index itself overflows. Less log n, it is a graph's natural connectivity.</summary>
    /// <param name="a">A symmetric operator with at least one row.</param>
    /// <param name="options">The tolerances apply to the index, not to its logarithm. A mat-vec is a product with exp A.</param>
    /// <param name="workspace">Scratch of the length that <c>GetLogEstradaIndexScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is empty or not square, an option is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite or symmetric.</exception>
    [ForEachPrecision]
    public static Estimate EstimateLogEstradaIndex<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => Run(OperatorRef<T>.ToSquare(ref a), options, workspace);

    /// <summary>The elements of scratch that <c>EstimateLogEstradaIndex</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetLogEstradaIndexScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => ScratchLength(OperatorRef<T>.ToSquare(ref a), options);

    private static long ScratchLength<T>(OperatorRef<T> a, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (a.Rows == 0)
        {
            Throw.Argument(nameof(a), $"An empty matrix has the Estrada index 0, which has no logarithm.");
        }

        var function = new LanczosExponential<T>(a, default, default, options);
        long setup = Math.Max(ScaledMatrix<T>.GetScratchLength(a), SpectrumTop.GetScratchLength(a));
        return checked((2 * Scratch<T>.Of<T>(a.Rows)) + Math.Max(setup, TracePlan<T>.GetScratchLength(OracleFor(ref function, options))));
    }

    private static Estimate Run<T>(OperatorRef<T> a, EstimateOptions options, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ScratchLease<T> lease = workspace.Reserve(ScratchLength(a, options));
        Span<T> weights = workspace.Take<T>(a.Rows), inverseRoots = workspace.Take<T>(a.Rows);
        var matrix = new ScaledMatrix<T>(a, definite: false, weights, inverseRoots, workspace);
        var function = new LanczosExponential<T>(a, matrix, SpectrumTop.Find(matrix, options.Seed, workspace), options);
        double shift = function.Shift;
        if (options.AbsoluteTolerance is { } tolerance)
        {
            options = options with { AbsoluteTolerance = Math.Clamp(Math.Exp(Math.Log(tolerance) - shift), 1e-300, 1e300) };
        }

        TraceOracle<T> oracle = OracleFor(ref function, options);
        Estimate index = TracePlan<T>.Estimate(ref oracle, workspace);

        // The shift is a Ritz value, so the top eigenvalue alone adds about 1 or more. That stands in where sampling says less than 0.
        double value = index.Value > 0 ? index.Value : 1, low = index.Low > 0 ? index.Low : index.Status == EstimateStatus.Unconverged ? 0 : Math.Min(value, 0.5);
        double high = index.High > 0 ? Math.Max(index.High, value) : double.PositiveInfinity, rounding = 4 * Precision.Epsilon<double>() * Math.Abs(shift);
        return index with { Value = shift + Math.Log(value), Low = shift + Math.Log(low) - rounding, High = shift + Math.Log(high) + rounding };
    }

    private static TraceOracle<T> OracleFor<T>(scoped ref LanczosExponential<T> function, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.Validate();
        FormSource<T> forms = FormSource<T>.To(ref function, TraceOracle<T>.BlockWidthFor(function.Rows));
        return new TraceOracle<T>(OperatorRef<T>.To(ref function), options, forms) { AvoidProducts = true };
    }
}
