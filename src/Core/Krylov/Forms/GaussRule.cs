namespace RandSimd;

/// <summary>The nodes and weights that a Lanczos matrix gives: its eigenvalues, and the squared first entries of its eigenvectors.</summary>
internal ref struct GaussRule
{
    private readonly Span<double> _nodes;
    private readonly Span<double> _beside;
    private readonly Span<VectorEnds> _ends;

    private GaussRule(Span<double> nodes, Span<double> beside, Span<VectorEnds> ends)
    {
        _nodes = nodes;
        _beside = beside;
        _ends = ends;
    }

    public int Count { get; private set; }

    /// <summary>In ascending order.</summary>
    public readonly ReadOnlySpan<double> Nodes => _nodes[..Count];

    /// <summary>The index of the node that Radau's rule was given.</summary>
    public int Fixed { get; private set; }

    public static long GetScratchLength<T>(int maxSteps)
        where T : unmanaged => (2 * Scratch<T>.Doubles(maxSteps + 1)) + Scratch<T>.Of<VectorEnds>(maxSteps + 1);

    public static GaussRule Take<T>(int maxSteps, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(workspace.Take<double>(maxSteps + 1), workspace.Take<double>(maxSteps + 1), workspace.Take<VectorEnds>(maxSteps + 1));

    public readonly double Weight(int i) => _ends[i].First * _ends[i].First;

    public readonly VectorEnds Ends(int i) => _ends[i];

    /// <summary>Gauss's rule, which is exact up to degree 2k − 1.</summary>
    public void Solve(scoped JacobiMatrix t)
    {
        Count = t.Size;
        Diagonalize(t);
    }

    /// <summary>The Gauss–Radau rule with one node at x, which is exact up to degree 2k.</summary>
    public void Solve(scoped JacobiMatrix t, double x)
    {
        (_, double mass, double entry) = t.At(x);

        // Where x is a Ritz value the entry is infinite; one this large moves the rule by no more than rounding would.
        double limit = 1e8 * (Math.Abs(x) + t.Betas[^1]);
        Count = t.Size + 1;
        _nodes[t.Size] = Math.Clamp(entry, -limit, limit);
        Diagonalize(t);
        Fixed = 0;
        for (int i = 1; i < Count; i++)
        {
            Fixed = Math.Abs(_nodes[i] - x) < Math.Abs(_nodes[Fixed] - x) ? i : Fixed;
        }

        // A tiny weight may meet a huge value of f, and the pivots give it to full relative accuracy.
        _ends[Fixed].First = mass < 1e-12 && Weight(Fixed) < 1e-12 ? Math.Sqrt(mass) : _ends[Fixed].First;
    }

    private readonly void Diagonalize(scoped JacobiMatrix t)
    {
        t.Alphas.CopyTo(_nodes);
        t.Betas.CopyTo(_beside);
        Span<VectorEnds> ends = _ends[..Count];
        ends.Clear();
        (ends[0].First, ends[^1].Last) = (1, 1);
        var rotations = new EndRotations(ends);
        TridiagonalEigen.Solve(_nodes[..Count], _beside, ref rotations);
        _nodes[..Count].Sort(ends);
    }

    private readonly ref struct EndRotations(Span<VectorEnds> ends) : IRotations
    {
        private readonly Span<VectorEnds> _ends = ends;

        public void Rotate(int row, double cosine, double sine)
        {
            ref VectorEnds upper = ref _ends[row], lower = ref _ends[row + 1];
            TridiagonalEigen.Rotate(ref upper.First, ref lower.First, cosine, sine);
            TridiagonalEigen.Rotate(ref upper.Last, ref lower.Last, cosine, sine);
        }
    }
}

/// <summary>The first and last entry of an eigenvector.</summary>
internal struct VectorEnds
{
    public double First;
    public double Last;
}
