namespace RandSimd;

/// <summary>Builds operators from operators. They nest on the stack: nothing is computed, copied or boxed.</summary>
/// <remarks>
/// A combination has a transpose if its parts do. If one does not, whatever needs the transpose throws
/// <see cref="NotSupportedException"/>.
/// </remarks>
public static partial class Combinators
{
    /// <summary>cA.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="factor">The number c.</param>
    [ForEachPrecision]
    public static ScaledOperator<T, TOp> Scale<T, TOp>(this TOp a, T factor)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(Operand.Of<T, TOp>(a), factor);

    /// <summary>cA in double. Without this overload, C# would take a whole number to mean float on an operator that serves both.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="factor">The number c.</param>
    public static ScaledOperator<double, TOp> Scale<TOp>(this TOp a, long factor)
        where TOp : ILinearOperator<double>, allows ref struct => new(Operand.Of<double, TOp>(a), factor);

    /// <summary>A + sI.</summary>
    /// <param name="a">The square operator A.</param>
    /// <param name="shift">The number s.</param>
    [ForEachPrecision]
    public static ShiftedOperator<T, TOp> Shift<T, TOp>(this TOp a, T shift)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(Operand.Of<T, TOp>(a), shift);

    /// <summary>A + sI in double, for a whole number likewise.</summary>
    /// <param name="a">The square operator A.</param>
    /// <param name="shift">The number s.</param>
    public static ShiftedOperator<double, TOp> Shift<TOp>(this TOp a, long shift)
        where TOp : ILinearOperator<double>, allows ref struct => new(Operand.Of<double, TOp>(a), shift);

    /// <summary>A + B.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="b">The operator B, of the same shape.</param>
    [ForEachPrecision]
    public static SumOperator<T, TLeft, TRight> Plus<T, TLeft, TRight>(this TLeft a, TRight b)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TLeft : ILinearOperator<T>, allows ref struct
        where TRight : ILinearOperator<T>, allows ref struct =>
        new(Operand.Of<T, TLeft>(a), Operand.Of<T, TRight>(b));

    /// <summary>AB: first B, then A.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="b">The operator B, with as many rows as A has columns.</param>
    [ForEachPrecision]
    public static ProductOperator<T, TLeft, TRight> Times<T, TLeft, TRight>(this TLeft a, TRight b)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TLeft : ILinearOperator<T>, allows ref struct
        where TRight : ILinearOperator<T>, allows ref struct =>
        new(Operand.Of<T, TLeft>(a), Operand.Of<T, TRight>(b));

    /// <summary>Aᵀ.</summary>
    /// <param name="a">The operator A.</param>
    [ForEachPrecision]
    public static TransposedOperator<T, TOp> Transpose<T, TOp>(this TOp a)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => new(OperatorChecks.Transposable<T, TOp>(a));

    /// <summary>AᵀA.</summary>
    /// <param name="a">The operator A.</param>
    [ForEachPrecision]
    public static GramOperator<T, TOp> Gram<T, TOp>(this TOp a)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => new(OperatorChecks.Transposable<T, TOp>(a));

    /// <summary>Makes any operator transposable. A symmetric one can say so with <c>WithFacts</c>.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="transpose">An operator that applies Aᵀ. This is taken on trust.</param>
    [ForEachPrecision]
    public static TransposePairOperator<T, TOp, TTranspose> WithTranspose<T, TOp, TTranspose>(this TOp a, TTranspose transpose)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
        where TTranspose : ILinearOperator<T>, allows ref struct => new(a, transpose);

    /// <summary>Aᵖ, by p products with A.</summary>
    /// <param name="a">The square operator A.</param>
    /// <param name="exponent">The power p, from 0.</param>
    [ForEachPrecision]
    public static PolynomialOperator<T, TOp> Power<T, TOp>(this TOp a, int exponent)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(Operand.Of<T, TOp>(a), exponent);

    /// <summary>c₀I + c₁A + c₂A² + …, by one product with A for each degree.</summary>
    /// <param name="a">The square operator A.</param>
    /// <param name="coefficients">c₀ first: 2A³ − 3A² − I is [−1, 0, −3, 2]. They are not copied.</param>
    [ForEachPrecision]
    public static PolynomialOperator<T, TOp> Polynomial<T, TOp>(this TOp a, ReadOnlySpan<T> coefficients)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(Operand.Of<T, TOp>(a), coefficients);

    /// <summary>A, with its diagonal, its symmetry, a floor under its spectrum or its cost made known.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="facts">What is known of it, besides what its construction shows.</param>
    /// <exception cref="ArgumentException">A fact is out of range, or does not fit A or another fact.</exception>
    [ForEachPrecision]
    public static StatedOperator<T, TOp> WithFacts<T, TOp>(this TOp a, StatedFacts<T> facts)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        StatedOperator<T, TOp>.Checked(Operand.Of<T, TOp>(a), facts);
}
