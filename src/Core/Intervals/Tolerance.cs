namespace RandSimd;

/// <summary>The margin that a caller allows around a trace. The default is no tolerance: the budget ends the run.</summary>
/// <param name="Relative">The share of the quantity's magnitude; 0 if there is none.</param>
/// <param name="Absolute">The margin in the quantity's units; 0 if there is none. Meeting either is enough.</param>
internal readonly record struct Tolerance(double Relative, double Absolute)
{
    private const double DefaultRelative = 0.01;

    // An absolute tolerance in other units stays within these, so that it neither vanishes nor overflows.
    private const double Least = 1e-300;
    private const double Most = 1e300;

    public bool Exists => Relative > 0 || Absolute > 0;

    /// <summary>The quantity is the trace plus this.</summary>
    public double Offset { get; init; }

    /// <summary>The quantity is this root of the trace; 0 if it is no root.</summary>
    public double Root { get; init; }

    public static Tolerance Of(in EstimateOptions options)
    {
        bool isDefault = options is { MatVecs: null, AbsoluteTolerance: null };
        return new(options.RelativeTolerance ?? (isDefault ? DefaultRelative : 0), options.AbsoluteTolerance ?? 0);
    }

    /// <summary>The margin allowed around a trace.</summary>
    public double At(double trace) => AtMagnitude(Math.Abs(trace + Offset));

    /// <summary>The same, given the magnitude of the trace plus its offset.</summary>
    public double AtMagnitude(double magnitude)
    {
        if (Root == 0)
        {
            return Math.Max(Absolute, Relative * magnitude);
        }

        double share = Math.Min(1, double.MaxNumber(Absolute / Math.Pow(magnitude, 1 / Root), Relative));
        return magnitude * Math.Min(1 - Math.Pow(1 - share, Root), Math.Pow(1 + share, Root) - 1);
    }

    /// <summary>The same tolerance for a quantity that was divided by exp(<paramref name="logUnit"/>).</summary>
    public Tolerance InUnitsOf(double logUnit) => Absolute == 0 || logUnit == 0
        ? this
        : this with { Absolute = Math.Clamp(Math.Exp(Math.Log(Absolute) - logUnit), Least, Most) };
}
