namespace RandSimd;

/// <summary>Traces of functions of a symmetric positive definite operator. Their intervals cover Lanczos truncation as well as sampling.</summary>
/// <remarks>A mat-vec here is a product with the function of A, which takes many products with A.</remarks>
public static class MatrixFunctionEstimation
{
    // The dense factor takes n² doubles: this much is taken unasked, and that much when the exact method is named.
    private const int MaxAutoCholesky = 2500;
    private const int MaxExactCholesky = 16_000;
    private const int TypicalSteps = 60;

    /// <summary>Estimates log det A.</summary>
    /// <param name="a">A symmetric positive definite operator. If its diagonal is known, it is scaled by it.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed. A log-determinant near 0 needs an absolute tolerance.</param>
    /// <param name="workspace">Scratch of the length that <c>GetLogDeterminantScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is not square, an option is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite, symmetric or positive definite.</exception>
    [ForEachPrecision]
    public static Estimate EstimateLogDeterminant<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => Run(OperatorRef<T>.ToSquare(ref a), logarithm: true, options, workspace);

    /// <summary>The elements of scratch that <c>EstimateLogDeterminant</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetLogDeterminantScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => ScratchLength(OperatorRef<T>.ToSquare(ref a), logarithm: true, options);

    /// <summary>Estimates tr A⁻¹.</summary>
    /// <param name="a">A symmetric positive definite operator. If its diagonal is known, that preconditions it.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch of the length that <c>GetInverseTraceScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is not square, an option is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite, symmetric or positive definite.</exception>
    [ForEachPrecision]
    public static Estimate EstimateInverseTrace<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => Run(OperatorRef<T>.ToSquare(ref a), logarithm: false, options, workspace);

    /// <summary>The elements of scratch that <c>EstimateInverseTrace</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetInverseTraceScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => ScratchLength(OperatorRef<T>.ToSquare(ref a), logarithm: false, options);

    private static long ScratchLength<T>(OperatorRef<T> a, bool logarithm, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var function = new LanczosFunction<T>(a, default, logarithm, options);
        TraceOracle<T> oracle = OracleFor(a, ref function, logarithm, options);
        var plan = new TracePlan<T>(oracle);
        long exact = !plan.MayGoExact ? 0 : FactorsDensely(a.Rows, options) ? CholeskyFunction<T>.GetScratchLength(a) : ExactTrace<T>.GetScratchLength(oracle);
        return checked((2 * Scratch<T>.Of<T>(a.Rows)) + Math.Max(ScaledMatrix<T>.GetScratchLength(a), Math.Max(plan.GetSamplingScratchLength(oracle), exact)));
    }

    private static Estimate Run<T>(OperatorRef<T> a, bool logarithm, EstimateOptions options, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ScratchLease<T> lease = workspace.Reserve(ScratchLength(a, logarithm, options));
        Span<T> weights = workspace.Take<T>(a.Rows), inverseRoots = workspace.Take<T>(a.Rows);
        var matrix = new ScaledMatrix<T>(a, definite: true, weights, inverseRoots, workspace);
        var function = new LanczosFunction<T>(a, matrix, logarithm, options);
        TraceOracle<T> oracle = OracleFor(a, ref function, logarithm, options);
        Estimate estimate = new TracePlan<T>(oracle).TrySample(ref oracle, workspace, out TraceSum sum) ? oracle.Finish(sum)
            : FactorsDensely(a.Rows, options) ? oracle.FinishDirectly(CholeskyFunction<T>.Compute(matrix, logarithm, workspace))
            : oracle.Finish(ExactTrace<T>.Run(ref oracle, workspace));
        workspace.Progress?.Report(1);

        // Sampling error is the same on both sides, so this much more above means that truncation has left no digit.
        bool unsettled = !logarithm && estimate.High - estimate.Value > (2 * estimate.Value) - estimate.Low && estimate.Value > 0;
        return unsettled ? estimate with { Status = EstimateStatus.Unconverged } : estimate;
    }

    private static bool FactorsDensely(int size, EstimateOptions options) => size <= (options.Method == EstimateMethod.Exact ? MaxExactCholesky : MaxAutoCholesky);

    private static TraceOracle<T> OracleFor<T>(OperatorRef<T> a, scoped ref LanczosFunction<T> function, bool logarithm, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.Validate();
        double cost = double.PositiveInfinity;
        if (FactorsDensely(a.Rows, options) && options.Method is EstimateMethod.Auto or EstimateMethod.Exact)
        {
            // An operator of unknown cost is taken to be as dear as a dense one.
            double work = (a.Facts.Work > 0 ? a.Facts.Work : (double)a.Rows * a.Rows) + (30.0 * a.Rows) + 1;
            cost = options.Method == EstimateMethod.Exact ? 0 : CholeskyFunction<T>.PredictWork(a.Rows, work) / (TypicalSteps * work);
        }

        // The logarithm flattens a spectrum, so that deflation does not pay; the inverse sharpens it.
        FormSource<T> forms = FormSource<T>.To(ref function, TraceOracle<T>.BlockWidthFor(a.Rows));
        return new TraceOracle<T>(OperatorRef<T>.To(ref function), options, forms) { AvoidProducts = true, IsFlat = logarithm, DirectCost = cost };
    }
}
