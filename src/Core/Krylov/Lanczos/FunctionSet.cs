namespace RandSimd;

/// <summary>The functions that share a Lanczos run: the caller's, or the bins between some edges.</summary>
internal readonly ref struct FunctionSet
{
    private readonly ReadOnlySpan<MatrixFunction> _functions;
    private readonly ReadOnlySpan<double> _edges;

    public FunctionSet(ReadOnlySpan<MatrixFunction> functions) => _functions = functions;

    public FunctionSet(ReadOnlySpan<double> edges) => _edges = edges;

    public int Count => _edges.IsEmpty ? _functions.Length : _edges.Length - 1;

    /// <summary>The last bin includes its upper edge.</summary>
    public MatrixFunction this[int i] => _edges.IsEmpty
        ? _functions[i]
        : MatrixFunction.Step(FunctionKind.Bin, _edges[i], i + 1 == Count ? Math.BitIncrement(_edges[i + 1]) : _edges[i + 1]);

    /// <summary>The steps that are allowed unasked. Each test of convergence costs their square.</summary>
    public int UsualSteps => _edges.IsEmpty ? 2000 : 1000;

    /// <summary>The scratch for finding the spectrum's ends, and for checking that it lies in the domains.</summary>
    public long GetCheckScratchLength<T>(OperatorRef<T> a, in EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long length = SpectrumEnds.GetScratchLength(a);
        foreach (MatrixFunction f in _functions)
        {
            if (f.IsOneSided)
            {
                long checks = Math.Max(DefinitenessProof<T>.GetScratchLength(a), DefinitenessTest<T>.GetScratchLength(a, options));
                return Math.Max(length, checks);
            }
        }

        return length;
    }

    /// <summary>The bounds on the scaled matrix's spectrum that the functions' error bounds need.</summary>
    public SpectrumEnds FindEnds<T>(ScaledMatrix<T> matrix, ulong seed, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool measure = false;
        foreach (MatrixFunction f in _functions)
        {
            measure |= f.NeedsSpectrumEnds;
        }

        // Every one-sided function must be defined, so the tightest of their bounds serves them all with one Radau rule.
        SpectrumEnds ends = measure ? SpectrumEnds.Find(matrix, seed, workspace) : SpectrumEnds.Unknown;
        ends = matrix.Floor > 0 ? ends with { Lower = Math.Max(ends.Lower, matrix.Floor) } : ends;
        foreach (MatrixFunction f in _functions)
        {
            double edge = matrix.ToScaled(f).EigenvalueAt(0);
            ends = !f.IsOneSided ? ends : f.Scale > 0 ? ends with { Lower = Math.Max(ends.Lower, edge) } : ends with { Upper = Math.Min(ends.Upper, edge) };
        }

        return ends;
    }
}
