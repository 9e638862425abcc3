namespace RandSimd;

/// <summary>A running mean and variance, by Welford's update.</summary>
internal struct SampleMoments
{
    private double _squares;

    public long Count { readonly get; private set; }

    public double Mean { readonly get; private set; }

    /// <summary>The unbiased sample variance; 0 below two samples.</summary>
    public readonly double Variance => Count < 2 ? 0 : _squares / (Count - 1);

    public void Add(double sample)
    {
        double step = sample - Mean;
        Mean += step / ++Count;
        _squares += step * (sample - Mean);
    }
}
