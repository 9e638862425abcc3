namespace RandSimd;

/// <summary>A method's sketch that keeps its products, so that a larger budget costs only the difference.</summary>
internal interface IGrowingSketch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Spends mat-vecs until they total <paramref name="budget"/>. The estimate is, to rounding, that of one run with
    /// this budget.
    /// </summary>
    TraceSum Grow(scoped in TraceOracle<T> oracle, int budget, scoped Workspace<T> workspace);
}
