namespace RandSimd;

/// <summary>How closely a <see cref="FunctionOperator{T, TOp}"/> computes its products.</summary>
public readonly record struct FunctionOptions
{
    /// <summary>
    /// The error allowed, as a share of a product's length or, if that is more, of ‖f(A)‖ ‖x‖ / (1000 √n); 10⁻¹⁰ in
    /// double and 10⁻⁵ in float by default.
    /// </summary>
    /// <remarks>Rounding comes on top. A product throws where that alone would exceed both this and ∛ε.</remarks>
    public double? RelativeTolerance { get; init; }

    /// <summary>The most Lanczos steps: 10,000 by default, and up to 1,000,000.</summary>
    /// <remarks>
    /// Your own function, a whole power and a power beyond ±4 take 1,000 by default and up to 10,000, as their scratch
    /// includes 48 bytes times the square of this.
    /// </remarks>
    public int? MaxSteps { get; init; }

    /// <summary>
    /// Keep every Lanczos vector and orthogonalize against them all; see <see cref="EstimateOptions.Reorthogonalize"/>.
    /// Without it, that is done only while it costs little beside the matrix's own products.
    /// </summary>
    public bool Reorthogonalize { get; init; }

    internal void Validate(in MatrixFunction function)
    {
        Throw.IfNotProbability(RelativeTolerance ?? 0.5, nameof(RelativeTolerance));
        int most = LaneProduct.MostSteps(function);
        if (MaxSteps < 1 || MaxSteps > most)
        {
            Throw.OutOfRange(nameof(MaxSteps), $"The Lanczos steps must be from 1 to {most}, but are {MaxSteps}.");
        }
    }
}
