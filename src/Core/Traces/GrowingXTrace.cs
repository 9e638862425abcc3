using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>XTrace's Ω, Q, AQ and R. New probes add columns to each, and leave the old ones as they are.</summary>
internal ref struct GrowingXTrace<T> : IGrowingSketch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Span2D<double> _r;
    private GrowingBlock<T> _probes;
    private GrowingBlock<T> _q;
    private GrowingBlock<T> _aq;

    /// <summary>Takes from the workspace the room for a budget of <paramref name="largest"/>.</summary>
    public GrowingXTrace(int size, int largest, scoped ref Workspace<T> workspace)
    {
        int k = largest / XTrace<T>.MatVecsPerProbe;
        _probes = new(workspace.Take(size, k));
        _q = new(workspace.Take(size, k));
        _aq = new(workspace.Take(size, k));
        _r = workspace.Take<double>(k, k);
    }

    public static long GetScratchLength(in Integrand<T> integrand, int largest)
    {
        // Beyond a single run, the basis is factored into a block of its own, and R is copied.
        int k = largest / XTrace<T>.MatVecsPerProbe;
        long extra = checked(Scratch<T>.Block(integrand.Size, k) + Scratch<T>.Doubles(k, k));
        return checked(XTrace<T>.GetScratchLength(integrand, largest) + extra);
    }

    public TraceSum Grow(scoped in TraceOracle<T> oracle, int budget, scoped Workspace<T> workspace)
    {
        int old = _q.Width, k = budget / XTrace<T>.MatVecsPerProbe;
        Span2D<T> newProbes = _probes.Widen(k);
        Span2D<T> newColumns = _q.Widen(k);
        Span2D<double> r = _r.Part(0, 0, k, k);
        XTrace<T>.Draw(oracle, newProbes, old, workspace);
        oracle.Apply(newProbes, newColumns, workspace);
        ExtendBasis(_q.Columns, r, old, workspace);
        oracle.Apply(newColumns, _aq.Widen(k), workspace);

        Span2D<double> copy = workspace.Take<double>(k, k);
        r.CopyTo(copy);
        return XTrace<T>.Estimate(oracle, _probes.Columns, _q.Columns, _aq.Columns, copy, old, workspace);
    }

    /// <summary>Turns [Q Y], with <paramref name="old"/> columns in Q, into a wider Q, and extends R.</summary>
    private static void ExtendBasis(Span2D<T> block, Span2D<double> r, int old, Workspace<T> workspace)
    {
        int k = block.Width, added = k - old;
        Span2D<T> q = block.ColumnRange(0, old), y = block.ColumnRange(old, added);
        Span2D<double> above = r.Part(0, old, old, added);
        if (old > 0)
        {
            TallProduct.Gram<T>(q, y, above, workspace);
            TallProduct.Subtract<T>(q, above, y, workspace);
        }

        // What is left of Y may be only rounding, or zero. Factoring it with Q, and at Q's scale, gives columns that
        // are orthogonal to Q whatever its rank.
        double unit = Precision.UnitOf<T>(Reductions.MaxMagnitude<T>(y, workspace.Pool));
        Elementwise.Scale(T.CreateTruncating(1 / unit), y, y, workspace.Pool);
        Span2D<T> basis = workspace.Take(block.Height, k);
        Span2D<double> factor = workspace.Take<double>(k, k);
        TallQr.Factor<T>(block, basis, factor, workspace);
        basis.ColumnRange(old, added).CopyTo(y);

        // The first columns of that basis are Q's to rounding, but for the signs on the factor's diagonal.
        for (int i = 0; i < old; i++)
        {
            Span<double> row = above.GetRowSpan(i);
            TensorPrimitives.MultiplyAdd(factor.GetRowSpan(i)[old..], Math.CopySign(unit, factor[i, i]), row, row);
        }

        Elementwise.Scale(unit, factor.RowRange(old, added), r.RowRange(old, added), pool: null);
    }
}
