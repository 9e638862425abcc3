namespace RandSimd;

/// <summary>How a result follows from a trace: as c · trace + d, as its logarithm, or as a root.</summary>
/// <remarks>
/// exp and high powers stay in range only if their largest term is brought to about 1. So the function is normalized by
/// the top of the spectrum, and the result is scaled back.
/// </remarks>
internal readonly record struct Rescaling
{
    // The operations here lose this many units.
    private const double RoundingUnits = 4;

    // The top eigenvalue alone adds about 1 or more to a normalized trace, and surely this much.
    private const double LeastIndex = 0.5;

    private enum Form
    {
        Affine,
        Logarithm,
        Root,
    }

    public static Rescaling None => Affine(1, 0);

    /// <summary>log tr exp A.</summary>
    public static Rescaling Logarithm => new() { Kind = Form.Logarithm };

    private Form Kind { get; init; }

    private double Factor { get; init; }

    private double Offset { get; init; }

    private double Degree { get; init; }

    /// <summary>The eigenvalue of A that the function is normalized by.</summary>
    private double Top { get; init; }

    /// <summary>What a normalized power's trace is known to reach.</summary>
    private double LeastTrace { get; init; }

    public static Rescaling Affine(double factor, double offset) => new() { Factor = factor, Offset = offset };

    /// <summary>unit · (tr A^(p/2))^(1/p).</summary>
    public static Rescaling Root(double p, double unit) => new() { Kind = Form.Root, Degree = p, Factor = unit };

    /// <summary>The same, with the top of a prepared integrand's spectrum.</summary>
    public Rescaling FittedTo<T>(in Integrand<T> integrand)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Kind == Form.Affine)
        {
            return this;
        }

        // A low power needs no Ritz value, and is normalized by a typical eigenvalue instead.
        double ritz = integrand.Ends.HighestRitz, unit = integrand.Matrix.Unit;
        if (Kind == Form.Root && !(ritz > 0))
        {
            return this with { Top = unit };
        }

        double ritzError = RoundingUnits * (integrand.Matrix.Epsilon + Precision.SumError<T>(integrand.Size));
        return this with { Top = unit * ritz, LeastTrace = Math.Pow(1 - ritzError, Degree / 2) };
    }

    /// <summary>The functions whose traces are taken.</summary>
    public FunctionSet Normalize(FunctionSet functions) => Kind switch
    {
        Form.Affine => functions,
        Form.Logarithm => new(functions[0] with { Shift = -Top }),
        Form.Root => new(functions[0] with { Scale = 1 / Top }),
    };

    /// <summary>The result's tolerance, for those traces.</summary>
    public Tolerance Normalize(Tolerance tolerance) => Kind switch
    {
        Form.Affine => tolerance.InUnitsOf(Math.Log(Math.Abs(Factor))) with { Offset = Offset / Factor },
        Form.Logarithm => tolerance.InUnitsOf(Top),
        Form.Root => tolerance.InUnitsOf(Math.Log(Factor * Math.Sqrt(Top))) with { Root = Degree },
    };

    /// <summary>The result, from the estimate of such a trace.</summary>
    public Estimate Restore(Estimate trace) => Kind switch
    {
        Form.Affine => this == None ? trace : RestoreAffine(trace),
        Form.Logarithm => RestoreLogarithm(trace),
        Form.Root => RestoreRoot(trace),
    };

    private Estimate RestoreAffine(Estimate trace)
    {
        double value = (Factor * trace.Value) + Offset;
        if (!double.IsFinite(value))
        {
            throw new OperatorException(OperatorFault.NotFinite, "The trace is beyond the range of double.");
        }

        double rounding = RoundingUnits * Precision.Epsilon<double>() * (Math.Abs(value) + Math.Abs(Offset));
        double first = (Factor * trace.Low) + Offset, second = (Factor * trace.High) + Offset;
        return trace with { Value = value, Low = Math.Min(first, second) - rounding, High = Math.Max(first, second) + rounding };
    }

    private Estimate RestoreLogarithm(Estimate index)
    {
        // The top eigenvalue's term stands in where sampling says 0 or less.
        double value = index.Value > 0 ? index.Value : 1;
        double least = index.Status == EstimateStatus.Unconverged ? 0 : Math.Min(value, LeastIndex);
        double low = index.Low > 0 ? index.Low : least;
        double high = index.High > 0 ? Math.Max(index.High, value) : double.PositiveInfinity;
        double rounding = RoundingUnits * Precision.Epsilon<double>() * Math.Abs(Top);
        return index with { Value = Top + Math.Log(value), Low = Top + Math.Log(low) - rounding, High = Top + Math.Log(high) + rounding };
    }

    private Estimate RestoreRoot(Estimate sum)
    {
        // The top eigenvalue's term stands in where sampling says less.
        double least = sum.High > 1 ? LeastTrace : 0;
        double value = RootOf(Math.Max(sum.Value, least));
        if (!double.IsFinite(value))
        {
            throw new OperatorException(OperatorFault.NotFinite, "The norm is beyond the range of double.");
        }

        double rounding = RoundingUnits * Precision.Epsilon<double>() * (1 + (1 / Degree));
        Estimate norm = sum with
        {
            Value = value,
            Low = RootOf(Math.Max(sum.Low, least)) * (1 - rounding),
            High = RootOf(sum.High) * (1 + rounding),

            // A norm asks nothing of the caller's matrix.
            Definiteness = Definiteness.None,
        };
        return norm.RequiringADigit();
    }

    private double RootOf(double trace) => Factor * Math.Sqrt(Top) * Math.Pow(Math.Max(trace, 0), 1 / Degree);
}
