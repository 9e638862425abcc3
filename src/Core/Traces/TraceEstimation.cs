namespace RandSimd;

/// <summary>The trace and the diagonal of a square operator, from its products.</summary>
public static class TraceEstimation
{
    /// <summary>Estimates tr A, with an interval that holds at the confidence asked for.</summary>
    /// <param name="a">A square operator. It need not be symmetric, except for <see cref="EstimateMethod.XNysTrace"/>.</param>
    /// <param name="options">The method, the budget or tolerance, and the seed.</param>
    /// <param name="workspace">Scratch of the length that <c>GetTraceScratchLength</c> gives, threads and cancellation.</param>
    /// <remarks>The budget is never exceeded. Without one, a run takes fewer than 2n mat-vecs.</remarks>
    /// <exception cref="ArgumentException">The operator is not square, an option is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">A product is not finite, or the operator does not suit the method.</exception>
    [ForEachPrecision]
    public static Estimate EstimateTrace<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        TraceOracle<T> oracle = OracleFor<T, TOp>(ref a, options);
        return TracePlan<T>.Estimate(ref oracle, workspace);
    }

    /// <summary>The elements of scratch that <c>EstimateTrace</c> needs, for any seed and any number of threads.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetTraceScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => TracePlan<T>.GetScratchLength(OracleFor<T, TOp>(ref a, options));

    /// <summary>Estimates every diagonal entry as the mean of x ∘ Ax, and returns the estimate of their sum.</summary>
    /// <param name="a">A square operator.</param>
    /// <param name="diagonal">Receives the n estimates.</param>
    /// <param name="margins">Empty, or receives each entry's margin. Each holds at the confidence; all together do not.</param>
    /// <param name="options">The method is auto, Hutchinson or exact. A tolerance compares the 2-norms of margins and diagonal.</param>
    /// <param name="workspace">Scratch of the length that <c>GetDiagonalScratchLength</c> gives, threads and cancellation.</param>
    /// <remarks>Sampled margins are finite from 8 mat-vecs on, and hold however few entries a row has.</remarks>
    /// <exception cref="ArgumentException">A shape or option is wrong, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">A product is not finite. The outputs are then unchanged.</exception>
    [ForEachPrecision]
    public static Estimate EstimateDiagonal<T, TOp>(this TOp a, Span<T> diagonal, Span<T> margins, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        TraceOracle<T> oracle = OracleFor<T, TOp>(ref a, options);
        return DiagonalEstimator<T>.Estimate(ref oracle, diagonal, margins, workspace);
    }

    /// <summary>The elements of scratch that <c>EstimateDiagonal</c> needs. It does not grow with the budget.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetDiagonalScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => DiagonalEstimator<T>.GetScratchLength(OracleFor<T, TOp>(ref a, options));

    private static TraceOracle<T> OracleFor<T, TOp>(scoped ref TOp a, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(OperatorRef<T>.ToSquare(ref a), options);
}
