namespace RandSimd;

/// <summary>Traces of functions of a symmetric operator. Their intervals cover Lanczos truncation as well as sampling.</summary>
/// <remarks>A mat-vec here is a product with the function of A, which takes many products with A.</remarks>
public static class MatrixFunctionEstimation
{
    /// <summary>Estimates log det A.</summary>
    /// <remarks>A mat-vec takes about √κ products with A, where κ is the condition after diagonal scaling. The interval covers sampling, truncation and rounding.</remarks>
    /// <param name="a">A symmetric positive definite operator. If its diagonal is known, it is scaled by it.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed. A log-determinant near 0 needs an absolute tolerance.</param>
    /// <param name="workspace">Scratch of the length that <c>GetLogDeterminantScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is not square, an option is out of range, or no route fits the memory.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite, symmetric or positive definite.</exception>
    [ForEachPrecision]
    public static Estimate EstimateLogDeterminant<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Estimator<T>.Run(Problems<T>.FunctionTrace(OperatorRef<T>.ToSquare(ref a), MatrixFunction.Log, options), workspace);

    /// <summary>The elements of scratch that <c>EstimateLogDeterminant</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetLogDeterminantScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        PlanLogDeterminant<T, TOp>(a, options).ScratchLength;

    /// <summary>What <c>EstimateLogDeterminant</c> would do, without doing it.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    /// <param name="workspace">Its workspace, of which only the length of the scratch counts.</param>
    [ForEachPrecision]
    public static EstimatePlan PlanLogDeterminant<T, TOp>(
        this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Planner<T>.Describe(Problems<T>.FunctionTrace(OperatorRef<T>.ToSquare(ref a), MatrixFunction.Log, options), workspace);

    /// <summary>Estimates tr A⁻¹.</summary>
    /// <remarks>A mat-vec takes a few times √κ products with A, where κ is the condition after diagonal scaling. If Lanczos does not settle, the status says so.</remarks>
    /// <param name="a">A symmetric positive definite operator. If its diagonal is known, that preconditions it.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch of the length that <c>GetInverseTraceScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is not square, an option is out of range, or no route fits the memory.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite, symmetric or positive definite.</exception>
    [ForEachPrecision]
    public static Estimate EstimateInverseTrace<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Estimator<T>.Run(Problems<T>.FunctionTrace(OperatorRef<T>.ToSquare(ref a), MatrixFunction.Inverse, options), workspace);

    /// <summary>The elements of scratch that <c>EstimateInverseTrace</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetInverseTraceScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        PlanInverseTrace<T, TOp>(a, options).ScratchLength;

    /// <summary>What <c>EstimateInverseTrace</c> would do, without doing it.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    /// <param name="workspace">Its workspace, of which only the length of the scratch counts.</param>
    [ForEachPrecision]
    public static EstimatePlan PlanInverseTrace<T, TOp>(
        this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Planner<T>.Describe(Problems<T>.FunctionTrace(OperatorRef<T>.ToSquare(ref a), MatrixFunction.Inverse, options), workspace);

    /// <summary>Estimates tr f(A) for several functions or shifts, at the cost of the slowest one: they share their probes and Lanczos runs.</summary>
    /// <param name="a">A symmetric operator. It is not scaled by its diagonal, as a shift would then be no shift.</param>
    /// <param name="functions">The functions.</param>
    /// <param name="estimates">Receives one estimate for each. Their errors are correlated, so differences between shifts are smooth.</param>
    /// <param name="options">The method is auto, Hutchinson or exact. A tolerance applies to each function.</param>
    /// <param name="workspace">Scratch of the length that <c>GetFunctionTracesScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">A shape, function or option is wrong, or no route fits the memory.</exception>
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

        Problem<T> problem = Share(OperatorRef<T>.ToSquare(ref a), functions, options);
        Estimator<T>.Run(problem, Planner<T>.Make(problem, workspace.Capacity), estimates, workspace);
    }

    /// <summary>The elements of scratch that <c>EstimateFunctionTraces</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="functions">The functions of the call.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetFunctionTracesScratchLength<T, TOp>(this TOp a, ReadOnlySpan<MatrixFunction> functions, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        PlanFunctionTraces<T, TOp>(a, functions, options).ScratchLength;

    /// <summary>What <c>EstimateFunctionTraces</c> would do, without doing it.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="functions">The functions of the call.</param>
    /// <param name="options">The options of the call.</param>
    /// <param name="workspace">Its workspace, of which only the length of the scratch counts.</param>
    [ForEachPrecision]
    public static EstimatePlan PlanFunctionTraces<T, TOp>(
        this TOp a, ReadOnlySpan<MatrixFunction> functions, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Planner<T>.Describe(Share(OperatorRef<T>.ToSquare(ref a), functions, options), workspace);

    private static Problem<T> Share<T>(OperatorRef<T> a, ReadOnlySpan<MatrixFunction> functions, scoped in EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (MatrixFunction function in functions)
        {
            function.Validate(nameof(functions));
        }

        return Problems<T>.SharedTraces(a, new FunctionSet(functions), options);
    }
}
