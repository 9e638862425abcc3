namespace RandSimd;

/// <summary>How far the products of iterative operators may be off, beyond rounding.</summary>
internal struct OperatorError
{
    /// <summary>The largest ‖error‖ / ‖product‖ so far.</summary>
    public double Relative;

    /// <summary>An iteration did not settle, so that no bound is known.</summary>
    public bool Unbounded;
}
