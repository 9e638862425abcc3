namespace RandSimd;

/// <summary>The Estrada index tr exp A of a symmetric operator, such as a graph's adjacency matrix.</summary>
public static class EstradaEstimation
{
    /// <summary>Estimates log tr exp A, which exists where the index itself overflows.</summary>
    /// <remarks>A mat-vec takes some dozens of products with A, growing with the root of the spectrum's width. The interval covers sampling, truncation and rounding.</remarks>
    /// <param name="a">A symmetric operator with at least one row.</param>
    /// <param name="options">The tolerances apply to the index, not to its logarithm. A mat-vec is a product with exp A.</param>
    /// <param name="workspace">Scratch of the length that <c>GetLogEstradaIndexScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is empty or not square, an option is out of range, or no route fits the memory.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite or symmetric.</exception>
    [ForEachPrecision]
    public static Estimate EstimateLogEstradaIndex<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Estimator<T>.Run(Problems<T>.LogEstradaIndex(OperatorRef<T>.ToSquare(ref a), options), workspace);

    /// <summary>Estimates log(tr exp A / n), a measure of how well a graph stays connected when edges fail.</summary>
    /// <remarks>It costs what <c>EstimateLogEstradaIndex</c> does.</remarks>
    /// <param name="a">A symmetric operator with at least one row.</param>
    /// <param name="options">As for <c>EstimateLogEstradaIndex</c>: a relative tolerance on the index is about the absolute error here.</param>
    /// <param name="workspace">Scratch of the length that <c>GetLogEstradaIndexScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">The operator is empty or not square, an option is out of range, or no route fits the memory.</exception>
    /// <exception cref="OperatorException">The operator is found not to be finite or symmetric.</exception>
    [ForEachPrecision]
    public static Estimate EstimateNaturalConnectivity<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        Estimate log = EstimateLogEstradaIndex(a, options, workspace);
        double logSize = Math.Log(a.Rows);
        return log with { Value = log.Value - logSize, Low = log.Low - logSize, High = log.High - logSize };
    }

    /// <summary>The elements of scratch that <c>EstimateLogEstradaIndex</c> and <c>EstimateNaturalConnectivity</c> need.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetLogEstradaIndexScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        PlanLogEstradaIndex<T, TOp>(a, options).ScratchLength;

    /// <summary>What <c>EstimateLogEstradaIndex</c> would do, without doing it.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    /// <param name="workspace">Its workspace, of which only the length of the scratch counts.</param>
    [ForEachPrecision]
    public static EstimatePlan PlanLogEstradaIndex<T, TOp>(
        this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Planner<T>.Describe(Problems<T>.LogEstradaIndex(OperatorRef<T>.ToSquare(ref a), options), workspace);
}
