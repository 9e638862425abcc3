namespace RandSimd;

/// <summary>Traces of functions of a symmetric operator. Their intervals cover Lanczos truncation as well as sampling.</summary>
/// <remarks>A mat-vec here is a product with the function of A, which takes many products with A.</remarks>
public static class MatrixFunctionEstimation
{
    private const int TypicalSteps = 60;

    /// <summary>Estimates log det A.</summary>
    /// <remarks>A mat-vec takes about √κ products with A, where κ is the condition after diagonal scaling. The interval covers sampling, truncation and rounding.</remarks>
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
    /// <remarks>A mat-vec takes a few times √κ products with A, where κ is the condition after diagonal scaling. If Lanczos does not settle, the status says so.</remarks>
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

    /// <summary>Estimates tr f(A) for several functions or shifts, at the cost of the slowest one: they share their probes and Lanczos runs.</summary>
    /// <param name="a">A symmetric operator. It is not scaled by its diagonal, as a shift would then be no shift.</param>
    /// <param name="functions">The functions.</param>
    /// <param name="estimates">Receives one estimate for each. Their errors are correlated, so differences between shifts are smooth.</param>
    /// <param name="options">The method is auto, Hutchinson or exact. A tolerance applies to each function.</param>
    /// <param name="workspace">Scratch of the length that <c>GetFunctionTracesScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">A shape, function or option is wrong, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">A is found not to be finite or symmetric, or to have an eigenvalue outside a function's domain. The estimates are then unchanged.</exception>
    [ForEachPrecision]
    public static void EstimateFunctionTraces<T, TOp>(this TOp a, ReadOnlySpan<MatrixFunction> functions, Span<Estimate> estimates, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        if (estimates.Length != functions.Length)
        {
            Throw.Argument(nameof(estimates), $"There are {functions.Length} functions, but room for {estimates.Length} estimates.");
        }

        Share(OperatorRef<T>.ToSquare(ref a), functions, options).Estimate(estimates, workspace);
    }

    /// <summary>The elements of scratch that <c>EstimateFunctionTraces</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="functions">The functions of the call.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetFunctionTracesScratchLength<T, TOp>(this TOp a, ReadOnlySpan<MatrixFunction> functions, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => Share(OperatorRef<T>.ToSquare(ref a), functions, options).GetScratchLength();

    internal static long ScratchLength<T>(OperatorRef<T> a, bool logarithm, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var function = new LanczosFunction<T>(a, default, logarithm, options);
        TraceOracle<T> oracle = OracleFor(a, ref function, logarithm, options);
        var plan = new TracePlan<T>(oracle);
        long exact = !plan.MayGoExact ? 0 : DenseRoute.Fits(a, options) ? CholeskyFunction<T>.GetScratchLength(a) : ExactTrace<T>.GetScratchLength(oracle);
        long checks = Math.Max(DefinitenessProof<T>.GetScratchLength(a), DefinitenessTest<T>.GetScratchLength(a, options));
        return ScaledMatrix<T>.GetScratchLength(a, Math.Max(Math.Max(plan.GetSamplingScratchLength(oracle), exact), checks));
    }

    internal static Estimate Run<T>(OperatorRef<T> a, bool logarithm, EstimateOptions options, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ScratchLease<T> lease = workspace.Reserve(ScratchLength(a, logarithm, options));
        var matrix = new ScaledMatrix<T>(a, definite: true, ref workspace);
        var function = new LanczosFunction<T>(a, matrix, logarithm, options);
        TraceOracle<T> oracle = OracleFor(a, ref function, logarithm, options);
        if (DenseRoute.Fits(a, options))
        {
            options = DenseRoute.StandBy(options, oracle.ExactCost, CholeskyFunction<T>.PredictWork(a) / (oracle.BlockWidth * DenseRoute.ProductWork(a)));
            function = new LanczosFunction<T>(a, matrix, logarithm, options);
        }

        MatrixFunction f = logarithm ? MatrixFunction.Log : MatrixFunction.Inverse;
        Definiteness definiteness = default;
        DefinitenessProof<T>.Attempt(matrix, new FunctionSet([f]), options, new(ref definiteness), workspace);
        if (!DenseRoute.TrySample(ref oracle, options, workspace, out Estimate estimate))
        {
            estimate = DenseRoute.Fits(a, options)
                ? oracle.FinishDirectly(CholeskyFunction<T>.Compute(matrix, logarithm, options, ref definiteness, workspace))
                : oracle.Finish(ExactTrace<T>.Run(ref oracle, workspace));
        }

        estimate = estimate.RequiringADigit(f.ScaleOfTrace(a.Rows)) with { Definiteness = definiteness };
        DefinitenessTest<T>.Run(matrix, new FunctionSet([f]), options, new(ref estimate), workspace);
        workspace.Progress?.Report(1);

        // Sampling error is the same on both sides, so this much more above means that truncation has left no digit.
        bool unsettled = !logarithm && estimate.High - estimate.Value > (2 * estimate.Value) - estimate.Low && estimate.Value > 0;
        estimate = unsettled ? estimate with { Status = EstimateStatus.Unconverged } : estimate;
        return logarithm ? estimate : estimate.Within(matrix.LeastInverseTrace());
    }

    private static SharedTraces<T> Share<T>(OperatorRef<T> a, ReadOnlySpan<MatrixFunction> functions, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (MatrixFunction function in functions)
        {
            function.Validate(nameof(functions));
        }

        return new(a, new FunctionSet(functions), options);
    }

    private static TraceOracle<T> OracleFor<T>(OperatorRef<T> a, scoped ref LanczosFunction<T> function, bool logarithm, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.Validate();

        // A logarithm has eigenvalues of both signs, which a Nyström approximation cannot have.
        options = logarithm && options.Method == EstimateMethod.XNysTrace ? options with { Method = EstimateMethod.XTrace } : options;
        double cost = DenseRoute.Fits(a, options) ? DenseRoute.Cost(options, CholeskyFunction<T>.PredictWork(a) / (TypicalSteps * DenseRoute.ProductWork(a))) : double.PositiveInfinity;

        // The logarithm flattens a spectrum, so that deflation does not pay; the inverse sharpens it.
        FormSource<T> forms = FormSource<T>.To(ref function, TraceOracle<T>.BlockWidthFor(a.Rows));
        return new TraceOracle<T>(OperatorRef<T>.To(ref function), options, forms) { AvoidProducts = true, IsFlat = logarithm, DirectCost = cost };
    }
}
