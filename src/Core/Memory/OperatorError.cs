namespace RandSimd;

/// <summary>How far the products of inexact operators may be off, beyond rounding.</summary>
internal struct OperatorError
{
    // From this relative error on, a product bounds nothing.
    private const double Useless = 0.5;

    /// <summary>The largest ‖error‖ / ‖product‖ so far.</summary>
    public double Relative;

    /// <summary>An iteration did not settle, so that no bound is known.</summary>
    public bool Unbounded;

    /// <summary>Notes one product's relative error, which may be NaN.</summary>
    public void Add(double relative)
    {
        Unbounded |= !(relative < Useless);
        Relative = relative < Useless ? Math.Max(Relative, relative) : Useless;
    }

    public void Add(OperatorError other)
    {
        Unbounded |= other.Unbounded;
        Relative = Math.Max(Relative, other.Relative);
    }
}

/// <summary>The way back for a product's error, from an inexact operator to the caller that asked to measure it.</summary>
/// <remarks>
/// <c>Apply</c> returns nothing, and an operator of the user's may lie between the two and pass on only the workspace. So
/// the meter travels there, like the token and the progress sink. The default is none.
/// </remarks>
internal readonly ref struct ErrorMeter(ref OperatorError reading)
{
    private readonly Span<OperatorError> _reading = new(ref reading);

    /// <summary>The caller allows for whatever error is reported, and so takes a product that misses its tolerance.</summary>
    public bool Exists => !_reading.IsEmpty;

    public void Report(double relativeError)
    {
        if (Exists)
        {
            _reading[0].Add(relativeError);
        }
    }
}
