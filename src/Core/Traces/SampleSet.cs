namespace RandSimd;

/// <summary>One trace's samples so far, with what is known of their spread from elsewhere.</summary>
internal struct SampleSet
{
    private SampleMoments _samples;
    private Bracket _truncation;
    private ProbeSpread _spread;

    // The probes that the spread was measured on, if they are not among the samples.
    private int _pilotProbes;

    /// <summary>No samples, and no knowledge of their skewness.</summary>
    public static SampleSet Empty => new() { _spread = ProbeSpread.Of(default) };

    public readonly SampleMoments Samples => _samples;

    public readonly double SkewSquared => _spread.SkewSquared;

    /// <summary>The variance of one sample: the samples' own, or more if the spread that is known says so.</summary>
    public readonly double Variance
    {
        get
        {
            double pooled = _pilotProbes == 0
                ? _spread.Variance
                : ((_pilotProbes * _spread.Variance) + (_samples.Count * _samples.Variance)) / (_pilotProbes + _samples.Count);
            return Math.Max(_samples.Variance, pooled);
        }
    }

    /// <summary>No samples yet, after a pilot that stays out of the mean.</summary>
    public static SampleSet After(ProbeSpread pilot) => new() { _spread = pilot, _pilotProbes = (int)pilot.Samples.Count };

    /// <summary>The very samples whose spread was measured.</summary>
    public static SampleSet Of(ProbeSpread measured) => new() { _spread = measured, _samples = measured.Samples };

    /// <summary>Takes each form, times the weight, as one sample of the trace.</summary>
    public void Add(ReadOnlySpan<Bracket> forms, double weight)
    {
        foreach (Bracket form in forms)
        {
            _samples.Add(form.Value * weight);
            _truncation += form * weight;
        }
    }

    /// <summary>The mean of the samples, added to the part of the trace that is known.</summary>
    public readonly TraceSum Sum(Bracket known, double confidence, EstimateMethod method)
    {
        long count = _samples.Count;
        double margin = count < 2
            ? double.PositiveInfinity
            : Quantiles.SkewedMean(confidence, count, SkewSquared) * Math.Sqrt(Variance / count);
        return new TraceSum(known + ((_truncation * (1.0 / count)) with { Value = _samples.Mean }), margin, method);
    }
}
