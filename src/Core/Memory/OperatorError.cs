namespace RandSimd;

/// <summary>How far the products of iterative operators may be off, beyond rounding.</summary>
internal struct OperatorError
{
    /// <summary>The largest ‖error‖ / ‖product‖ so far.</summary>
    public double Relative;

    /// <summary>An iteration did not settle, so that no bound is known.</summary>
    public bool Unbounded;

    /// <summary>Notes one product's relative error. From a half on, or if it is NaN, it bounds nothing.</summary>
    public void Add(double relative)
    {
        Unbounded |= !(relative < 0.5);
        Relative = relative < 0.5 ? Math.Max(Relative, relative) : 0.5;
    }
}
