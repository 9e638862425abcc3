namespace RandSimd;

/// <summary>NA-Hutch++'s products [Z W AG]. Its probes are drawn again each round, which saves a block.</summary>
/// <remarks>Budgets are whole ranks, so that no part ever shrinks, and large enough for samples of signs.</remarks>
internal ref struct GrowingNonAdaptiveHutchPlusPlus<T> : IGrowingSketch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private GrowingBlock<T> _products;
    private double _notedMagnitude;

    /// <summary>Takes from the workspace the room for a budget of <paramref name="largest"/>.</summary>
    public GrowingNonAdaptiveHutchPlusPlus(int size, int largest, scoped ref Workspace<T> workspace) =>
        _products = new(workspace.Take(size, largest));

    public static long GetScratchLength(in Integrand<T> integrand, int largest) =>
        NonAdaptiveHutchPlusPlus<T>.GetScratchLength(integrand, largest);

    public TraceSum Grow(scoped in TraceOracle<T> oracle, int budget, scoped Workspace<T> workspace)
    {
        int old = _products.Width;
        int oldRank = old / NonAdaptiveHutchPlusPlus<T>.MatVecsPerRank;
        Span2D<T> probes = workspace.Take(oracle.Size, budget);
        Span2D<T> newProbes = probes.Narrow(budget - old);
        Draw(oracle, new(newProbes), oldRank, workspace);
        oracle.Apply(newProbes, _products.Widen(budget), workspace);
        if (old > 0)
        {
            Regroup(_products.Columns, oldRank, probes.GetRowSpan(0));
            Draw(oracle, new(probes), 0, workspace);
        }

        TraceSum sum = NonAdaptiveHutchPlusPlus<T>.Estimate(
            oracle, new(probes), new(_products.Columns), workspace, out double magnitude);

        // This round's terms replace the last one's, and the oracle adds up all that it is told.
        oracle.Tally.NoteTerm(Math.Max(magnitude - _notedMagnitude, 0));
        _notedMagnitude = Math.Max(magnitude, _notedMagnitude);
        return sum;
    }

    /// <summary>Draws the probes that follow those of rank <paramref name="first"/>.</summary>
    private static void Draw(
        in TraceOracle<T> oracle, NonAdaptiveHutchPlusPlus<T>.Parts probes, int first, Workspace<T> workspace)
    {
        oracle.Draw(probes.Sketch, ProbeKind.Signs, StreamId.TraceSketch, first, workspace);
        oracle.Draw(probes.Cosketch, ProbeKind.Gaussian, StreamId.TraceCosketch, 2 * first, workspace);
        oracle.Draw(probes.Samples, ProbeKind.Signs, StreamId.TraceSamples, 3 * first, workspace);
    }

    /// <summary>Reorders the columns [Z W AG Z′ W′ AG′] as [Z Z′ W W′ AG AG′].</summary>
    private static void Regroup(Span2D<T> products, int oldRank, Span<T> buffer)
    {
        int old = oldRank * NonAdaptiveHutchPlusPlus<T>.MatVecsPerRank;
        int addedRank = (products.Width - old) / NonAdaptiveHutchPlusPlus<T>.MatVecsPerRank;
        for (int i = 0; i < products.Height; i++)
        {
            Span<T> target = products.GetRowSpan(i);
            target.CopyTo(buffer);
            Span<T> kept = buffer[..old], added = buffer[old..];

            // The parts have 1, 2 and 3 columns to a rank.
            for (int share = 1; share <= 3; share++)
            {
                Move(ref kept, ref target, share * oldRank);
                Move(ref added, ref target, share * addedRank);
            }
        }
    }

    private static void Move(scoped ref Span<T> source, scoped ref Span<T> target, int count)
    {
        source[..count].CopyTo(target);
        source = source[count..];
        target = target[count..];
    }
}
