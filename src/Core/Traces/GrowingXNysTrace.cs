namespace RandSimd;

/// <summary>XNysTrace's products. Its probes are drawn again each round, which saves a block.</summary>
internal ref struct GrowingXNysTrace<T> : IGrowingSketch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private GrowingBlock<T> _products;

    /// <summary>Takes from the workspace the room for a budget of <paramref name="largest"/>.</summary>
    public GrowingXNysTrace(int size, int largest, scoped ref Workspace<T> workspace) =>
        _products = new(workspace.Take(size, largest));

    public static long GetScratchLength(in Integrand<T> integrand, int largest) =>
        checked(Scratch<T>.Block(integrand.Size, largest) + XNysTrace<T>.GetScratchLength(integrand, largest));

    public TraceSum Grow(scoped in TraceOracle<T> oracle, int budget, scoped Workspace<T> workspace)
    {
        int old = _products.Width;
        Span2D<T> probes = workspace.Take(oracle.Size, budget);
        XNysTrace<T>.Draw(oracle, probes, 0, workspace);
        oracle.Apply(probes.ColumnRange(old, budget - old), _products.Widen(budget), workspace);

        Span2D<T> copy = workspace.Take(oracle.Size, budget);
        _products.Columns.CopyTo(copy);
        return XNysTrace<T>.Estimate(oracle, probes, copy, workspace);
    }
}
