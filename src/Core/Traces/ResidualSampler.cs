namespace RandSimd;

/// <summary>Hutchinson's estimator on what a basis leaves of A, a block of probes at a time.</summary>
internal struct ResidualSampler<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // From this many samples on, allowing for the worst skewness costs little width.
    private const int ManySamples = 24;

    private SampleMoments _samples;
    private Bracket _truncation;

    public readonly SampleMoments Samples => _samples;

    public static long GetScratchLength(in TraceOracle<T> oracle, int panelWidth, int count)
    {
        int width = Math.Min(count, oracle.BlockWidth), measured = Math.Min(count, ManySamples);
        long project = DeflationBasis<T>.GetProjectScratchLength(oracle.Size, panelWidth, width);
        long sampling = checked(Scratch<T>.Block(oracle.Size, width) + Math.Max(project, oracle.GetFormScratchLength(width)));
        return MeasuresProducts(oracle, count)
            ? checked(Scratch<T>.Block(oracle.Size, measured) + GetMeasureScratchLength(oracle, panelWidth, measured))
            : sampling;
    }

    public static long GetMeasureScratchLength(in TraceOracle<T> oracle, int panelWidth, int width) => checked(Scratch<T>.Block(oracle.Size, width) + Math.Max(
        Math.Max(DeflationBasis<T>.GetProjectScratchLength(oracle.Size, panelWidth, width), ProbeSpread.GetScratchLength<T>(oracle.Size)),
        oracle.GetApplyScratchLength(width)));

    /// <summary>The whole estimate from a fixed number of probes.</summary>
    public static TraceSum Run(ref TraceOracle<T> oracle, scoped in DeflationBasis<T> basis, int count, EstimateMethod method, Workspace<T> workspace)
    {
        ResidualSampler<T> sampler = default;
        if (MeasuresProducts(oracle, count))
        {
            Span2D<T> products = workspace.Take(oracle.Size, count);
            ProbeSpread spread = Measure(ref oracle, basis, StreamId.TraceSamples, 0, products, workspace);
            sampler._samples = spread.Samples;
            return sampler.Sum(oracle, basis, spread.Variance, spread.SkewSquared, method);
        }

        // A few sign probes can all give the same wrong value, with no spread to show it. Probes from the sphere cannot.
        ProbeKind kind = count < (oracle.AvoidProducts ? 16 : 8) ? ProbeKind.Sphere : ProbeKind.Signs;
        sampler.Draw(ref oracle, basis, kind, StreamId.TraceSamples, count, workspace);
        return sampler.Sum(oracle, basis, 0, Quantiles.WorstSkewSquared, method);
    }

    /// <summary>Multiplies sign probes by the deflated operator, leaving the results in <paramref name="products"/>.</summary>
    public static ProbeSpread Measure(ref TraceOracle<T> oracle, scoped in DeflationBasis<T> basis, StreamId stream, long first, Span2D<T> products, Workspace<T> workspace)
    {
        Span2D<T> probes = workspace.Take(oracle.Size, products.Width);
        oracle.Draw(probes, ProbeKind.Signs, stream, first, workspace);
        basis.Project(probes, workspace);
        oracle.Apply(probes, products, workspace, steersOnly: stream != StreamId.TraceSamples);
        if (basis.Rank > 0)
        {
            basis.Project(products, workspace);
            oracle.Draw(probes, ProbeKind.Signs, stream, first, workspace);
        }

        return ProbeSpread.Measure<T>(probes, products, oracle.SampleWeight, workspace);
    }

    /// <summary>Takes samples until there are <paramref name="total"/>.</summary>
    public void Draw(ref TraceOracle<T> oracle, scoped in DeflationBasis<T> basis, ProbeKind kind, StreamId stream, long total, Workspace<T> workspace)
    {
        if (workspace.Ledger is ProbeLedger ledger)
        {
            foreach (BlockForms block in ledger.Require(kind, stream, _samples.Count, total, oracle.BlockWidth))
            {
                Add(oracle.Import(block, workspace), oracle.SampleWeight);
            }

            return;
        }

        Span2D<T> room = workspace.Take(oracle.Size, (int)Math.Min(oracle.BlockWidth, total - _samples.Count));
        Span<Bracket> forms = stackalloc Bracket[TraceOracle<T>.MaxBlockWidth];
        while (_samples.Count < total)
        {
            Span2D<T> probes = room.Narrow((int)Math.Min(room.Width, total - _samples.Count));
            oracle.Draw(probes, kind, stream, _samples.Count, workspace);
            basis.Project(probes, workspace);
            oracle.Forms(probes, forms, sampled: true, workspace);
            Add(forms[..probes.Width], oracle.SampleWeight);
        }
    }

    /// <summary>Takes each form, times the weight, as one sample of the trace.</summary>
    public void Add(ReadOnlySpan<Bracket> forms, double weight)
    {
        foreach (Bracket form in forms)
        {
            _samples.Add(form.Value * weight);
            _truncation += form * weight;
        }
    }

    /// <summary>The estimate so far. The variance used is the samples' own, or <paramref name="leastVariance"/> if that is more.</summary>
    public readonly TraceSum Sum(in TraceOracle<T> oracle, scoped in DeflationBasis<T> basis, double leastVariance, double skewSquared, EstimateMethod method)
    {
        long count = _samples.Count;
        double margin = count < 2
            ? double.PositiveInfinity
            : Quantiles.SkewedMean(oracle.Options.Confidence, count, skewSquared) * Math.Sqrt(Math.Max(_samples.Variance, leastVariance) / count);
        return new TraceSum(basis.Trace + ((_truncation * (1.0 / count)) with { Value = _samples.Mean }), margin, method);
    }

    private static bool MeasuresProducts(in TraceOracle<T> oracle, int count) => !oracle.AvoidProducts && count is >= 8 and < ManySamples;
}
