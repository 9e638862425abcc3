namespace RandSimd;

/// <summary>Operators whose products are found by iteration. Every estimator accepts them, and counts their error in its interval.</summary>
public static class KrylovOperators
{
    /// <summary>f(A), never formed.</summary>
    /// <remarks>A product with it takes two Lanczos runs on A.</remarks>
    /// <param name="a">A symmetric operator.</param>
    /// <param name="function">The function f.</param>
    /// <param name="options">How closely products are computed.</param>
    [ForEachPrecision]
    public static FunctionOperator<T, TOp> Function<T, TOp>(this TOp a, MatrixFunction function, FunctionOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(a, function, options);

    /// <summary>A⁻¹, by conjugate gradients or MINRES on a whole block at once. A known positive diagonal preconditions it, unless another preconditioner is given.</summary>
    /// <remarks>By default, each product turns to a Cholesky factorization where that is faster or the iteration fails.</remarks>
    /// <param name="a">A symmetric operator; positive definite, unless the method is MINRES.</param>
    /// <param name="options">The method, and when to stop.</param>
    [ForEachPrecision]
    public static InverseOperator<T, TOp, TOp> Inverse<T, TOp>(this TOp a, SolverOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(a, a, hasPreconditioner: false, options);
}
