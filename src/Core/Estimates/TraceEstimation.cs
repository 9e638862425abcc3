namespace RandSimd;

/// <summary>The trace and the diagonal of a square operator, from its products.</summary>
public static class TraceEstimation
{
    /// <summary>Estimates tr A, with an interval that holds at the confidence asked for.</summary>
    /// <param name="a">A square operator. It need not be symmetric, except for <see cref="EstimateMethod.XNysTrace"/>.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch of the length that <c>GetTraceScratchLength</c> gives, threads and cancellation.</param>
    /// <remarks>The budget is never exceeded. Without one, a run takes fewer than 2n mat-vecs.</remarks>
    /// <exception cref="ArgumentException">The operator is not square, an option is out of range, or no route fits the memory.</exception>
    /// <exception cref="OperatorException">A product is not finite, or the operator does not suit the method.</exception>
    [ForEachPrecision]
    public static Estimate EstimateTrace<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Estimator<T>.Run(Problems<T>.Trace(OperatorRef<T>.ToSquare(ref a), options), workspace);

    /// <summary>The elements of scratch that <c>EstimateTrace</c> needs, for any seed and any number of threads.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetTraceScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        PlanTrace<T, TOp>(a, options).ScratchLength;

    /// <summary>What <c>EstimateTrace</c> would do, without doing it.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    /// <param name="workspace">Its workspace, of which only the length of the scratch counts.</param>
    [ForEachPrecision]
    public static EstimatePlan PlanTrace<T, TOp>(
        this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Planner<T>.Describe(Problems<T>.Trace(OperatorRef<T>.ToSquare(ref a), options), workspace);

    /// <summary>Estimates every diagonal entry as the mean of x ∘ Ax, and returns the estimate of their sum.</summary>
    /// <param name="a">A square operator.</param>
    /// <param name="diagonal">Receives the n estimates.</param>
    /// <param name="margins">Empty, or receives each entry's margin. Each holds at the confidence; all together do not.</param>
    /// <param name="options">The method is auto, Hutchinson or exact. A tolerance compares the 2-norms of margins and diagonal.</param>
    /// <param name="workspace">Scratch of the length that <c>GetDiagonalScratchLength</c> gives, threads and cancellation.</param>
    /// <remarks>Sampled margins are finite from 8 mat-vecs on, and hold however few entries a row has.</remarks>
    /// <exception cref="ArgumentException">A shape or option is wrong, or no route fits the memory.</exception>
    /// <exception cref="OperatorException">A product is not finite. The outputs are then unchanged.</exception>
    [ForEachPrecision]
    public static Estimate EstimateDiagonal<T, TOp>(this TOp a, Span<T> diagonal, Span<T> margins, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        Problem<T> problem = Problems<T>.Diagonal(OperatorRef<T>.ToSquare(ref a), options);
        int size = problem.Size;
        if (diagonal.Length != size)
        {
            Throw.Argument(nameof(diagonal), $"The diagonal has {size} entries, but there is room for {diagonal.Length}.");
        }

        if ((!margins.IsEmpty && margins.Length != size) || margins.Overlaps(diagonal))
        {
            Throw.Argument(nameof(margins), $"The margins must be empty, or {size} entries apart from the diagonal's.");
        }

        return Estimator<T>.Run(problem with { Diagonal = diagonal, Margins = margins }, workspace);
    }

    /// <summary>The elements of scratch that <c>EstimateDiagonal</c> needs. It does not grow with the budget.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetDiagonalScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        PlanDiagonal<T, TOp>(a, options).ScratchLength;

    /// <summary>What <c>EstimateDiagonal</c> would do, without doing it.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    /// <param name="workspace">Its workspace, of which only the length of the scratch counts.</param>
    [ForEachPrecision]
    public static EstimatePlan PlanDiagonal<T, TOp>(
        this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Planner<T>.Describe(Problems<T>.Diagonal(OperatorRef<T>.ToSquare(ref a), options), workspace);
}
