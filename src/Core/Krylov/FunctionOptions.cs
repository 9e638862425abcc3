namespace RandSimd;

/// <summary>How closely a <see cref="FunctionOperator{T, TOp}"/> computes its products.</summary>
public readonly record struct FunctionOptions
{
    /// <summary>The error allowed, as a share of a product's length or, if that is more, of ‖f(A)‖ ‖x‖ / (1000 √n); 10⁻¹⁰ in double and 10⁻⁵ in float by default. Rounding comes on top.</summary>
    public double? RelativeTolerance { get; init; }

    /// <summary>The most Lanczos steps, up to 10,000; 1,000 by default. The scratch includes 48 bytes times its square.</summary>
    public int? MaxSteps { get; init; }

    /// <summary>Keep every Lanczos vector and orthogonalize against them all; see <see cref="EstimateOptions.Reorthogonalize"/>.</summary>
    public bool Reorthogonalize { get; init; }

    internal void Validate()
    {
        Throw.IfNotProbability(RelativeTolerance ?? 0.5, nameof(RelativeTolerance));
        if (MaxSteps is < 1 or > 10_000)
        {
            Throw.OutOfRange(nameof(MaxSteps), $"The Lanczos steps must be from 1 to 10000, but are {MaxSteps}.");
        }
    }
}
