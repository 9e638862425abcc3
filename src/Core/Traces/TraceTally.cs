namespace RandSimd;

/// <summary>One trace's units and its errors other than sampling. It turns a method's sum into the caller's interval.</summary>
/// <remarks>Every answer is multiplied by one power of two, so that squares stay in range whatever the scale of A.</remarks>
/// <param name="size">The matrix's rows.</param>
/// <param name="tolerance">In the matrix's own units.</param>
/// <param name="leastScale">What an exact result's margin must be small beside, if nothing larger is summed.</param>
internal struct TraceTally<T>(int size, Tolerance tolerance, double leastScale)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A semidefinite matrix takes at most about 10 samples for a margin as large as its trace. More show that terms cancel.
    private const double CancellingSamples = 16;
    private const double SmallLogarithm = 0.01;

    /// <summary>What inexact operators have reported for the products that the value comes from.</summary>
    public OperatorError Error;

    /// <summary>About ‖A‖_F; 0 until a product has shown it.</summary>
    public double Frobenius;

    private double _scale;
    private double _summedMagnitude;

    /// <summary>What answers are multiplied by.</summary>
    public readonly double Scale => _scale == 0 ? 1 : _scale;

    /// <summary>An inner iteration failed, so more probes cannot give a finite interval.</summary>
    public readonly bool HasFailed => Error.Unbounded;

    /// <summary>Fixes the units at the first answer that is not zero. A power of two changes no digit.</summary>
    public void Calibrate(double maxMagnitude)
    {
        OperatorException.ThrowIfNotFinite(maxMagnitude);
        if (_scale == 0 && maxMagnitude > 0)
        {
            _scale = 1 / Precision.UnitIfExtreme<T>(maxMagnitude);
        }
    }

    /// <summary>Brings forms that a quadrature gave into these units.</summary>
    public void Accept(Span<Bracket> forms)
    {
        double max = 0;
        foreach (Bracket form in forms)
        {
            max = Math.Max(max, Math.Abs(form.Value));
            Error.Unbounded |= !double.IsFinite(form.Margin);
        }

        Calibrate(max);
        foreach (ref Bracket form in forms)
        {
            form *= Scale;
        }
    }

    /// <summary>Adds up forms that are terms of the value.</summary>
    public Bracket Sum(ReadOnlySpan<Bracket> forms)
    {
        Bracket sum = default;
        foreach (Bracket form in forms)
        {
            sum += form;
            NoteTerm(form.Value);
        }

        return sum;
    }

    /// <summary>Records a term of the value, as rounding goes by the terms' sizes even where they cancel.</summary>
    public void NoteTerm(double term) => _summedMagnitude += Math.Abs(term);

    public readonly double Unscale(double value) => value / Scale;

    /// <summary>The magnitude that a relative tolerance is a share of, for a value of the trace.</summary>
    public readonly double Magnitude(double value) => Math.Abs(value + (tolerance.Offset * Scale));

    /// <summary>The margin that the caller allows at a <see cref="Magnitude"/>.</summary>
    public readonly double ToleranceAt(double magnitude) => tolerance.AtMagnitude(Unscale(magnitude)) * Scale;

    /// <summary>Whether a value is so near 0 that a relative tolerance, which takes that many samples, is out of place.</summary>
    /// <param name="value">The value.</param>
    /// <param name="needed">The samples.</param>
    /// <param name="isLogarithm">It is a sum of n logarithms, each of which is small only beside 1.</param>
    public readonly bool IsNearZero(double value, double needed, bool isLogarithm) =>
        needed * tolerance.Relative * tolerance.Relative > CancellingSamples
        || (isLogarithm && Unscale(Magnitude(value)) < SmallLogarithm * size);

    /// <summary>The margin that the caller allows around a sum.</summary>
    public readonly double ToleranceOf(TraceSum sum) => ToleranceAt(Magnitude(sum.Total.Value));

    /// <summary>Adds to a total's truncation error its rounding, and what inexact operators reported.</summary>
    public readonly Bracket WithOperatorError(Bracket total)
    {
        if (Error.Unbounded && double.IsFinite(total.Margin))
        {
            return total.Widened(double.PositiveInfinity);
        }

        // Rounding errors that differ from probe to probe are in the sample variance; this covers those that repeat.
        double terms = Math.Max(Math.Max(Math.Abs(total.Value), _summedMagnitude), Frobenius);
        double rounding = Precision.SumError<T>(size) * terms;

        // |xᵀe| ≤ ‖x‖‖e‖ ≤ relative · ‖x‖‖Ax‖, which over all terms comes to about relative · √n ‖A‖_F.
        double iteration = Error.Relative == 0 ? 0 : 2 * Error.Relative * Math.Max(terms, Math.Sqrt(size) * Frobenius);
        return total.Widened(rounding + iteration);
    }

    public readonly double Margin(TraceSum sum) => WithOperatorError(sum.Total).Margin + sum.Sampling;

    public readonly bool Meets(TraceSum sum) => Margin(sum) <= ToleranceOf(sum);

    /// <summary>A sum's interval and status, in the matrix's own units.</summary>
    public readonly Estimate Finish(TraceSum sum)
    {
        Bracket interval = WithOperatorError(sum.Total).Widened(sum.Sampling);
        double value = Unscale(interval.Value);
        if (!double.IsFinite(value))
        {
            throw new OperatorException(OperatorFault.NotFinite, "The trace is beyond the range of double.");
        }

        // Among subnormal numbers rounding is absolute, and a probe's entries of 1/√n make that weigh √n times as much.
        double grains = sum.Method == EstimateMethod.Exact ? size : 2.0 * size * Math.Sqrt(size);
        double grain = value == 0 && interval.Margin == 0 ? 0 : grains * T.Epsilon.ToDouble();
        var estimate = new Estimate
        {
            Value = value,
            Low = value - Unscale(interval.Below) - grain,
            High = value + Unscale(interval.Above) + grain,
            Method = sum.Method,
            Status = double.IsFinite(interval.Margin) ? StatusOf(sum) : EstimateStatus.Unconverged,
        };
        return estimate.RequiringADigit(Math.Max(Unscale(Math.Max(_summedMagnitude, Frobenius)), leastScale));
    }

    private readonly EstimateStatus StatusOf(TraceSum sum)
    {
        if (sum.Method == EstimateMethod.Exact)
        {
            return EstimateStatus.Exact;
        }

        if (!tolerance.Exists || Meets(sum))
        {
            return EstimateStatus.Ok;
        }

        // No number of probes helps where truncation exceeds the tolerance and already outweighs the sampling error.
        double mostAllowed = ToleranceAt(Magnitude(sum.Total.Value) + sum.Sampling);
        return sum.Total.Margin > Math.Max(sum.Sampling, mostAllowed) ? EstimateStatus.Unconverged : EstimateStatus.Budget;
    }
}
