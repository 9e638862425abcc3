namespace RandSimd;

/// <summary>Which function's products are wanted, and how closely.</summary>
/// <param name="Function">The function f.</param>
/// <param name="Limit">The steps.</param>
/// <param name="Tolerance">The relative error allowed.</param>
/// <param name="Width">The most lanes in a block.</param>
internal readonly record struct ProductRequest(MatrixFunction Function, StepLimit Limit, double Tolerance, int Width)
{
    /// <summary>
    /// f is the logarithm or the inverse, and the matrix is the one that <see cref="ResolventForms{T}"/> has the forms of.
    /// </summary>
    public bool IsPreconditioned { get; init; }

    /// <summary>Nothing will allow for a product's error, so one that misses the tolerance is refused.</summary>
    public bool IsStrict { get; init; }
}
