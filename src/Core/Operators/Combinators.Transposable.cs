using System.ComponentModel;
using System.Runtime.CompilerServices;

namespace RandSimd;

// The same combinators, for parts whose type shows a transpose. They return the same types, and differ only in noting
// the way to it (see Operand). C# cannot overload on a constraint, so each takes its last argument by "in", which a
// caller does not see, and has the priority where both apply.
public static partial class Combinators
{
    /// <inheritdoc cref="Combinators.Scale{T, TOp}(TOp, T)"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static ScaledOperator<T, TOp> Scale<T, TOp>(this TOp a, scoped in T factor)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct =>
        new(Operand.Transposable<T, TOp>(a), factor);

    /// <inheritdoc cref="Combinators.Scale{TOp}(TOp, long)"/>
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static ScaledOperator<double, TOp> Scale<TOp>(this TOp a, scoped in long factor)
        where TOp : ITransposableOperator<double>, allows ref struct =>
        new(Operand.Transposable<double, TOp>(a), factor);

    /// <inheritdoc cref="Combinators.Shift{T, TOp}(TOp, T)"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static ShiftedOperator<T, TOp> Shift<T, TOp>(this TOp a, scoped in T shift)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct =>
        new(Operand.Transposable<T, TOp>(a), shift);

    /// <inheritdoc cref="Combinators.Shift{TOp}(TOp, long)"/>
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static ShiftedOperator<double, TOp> Shift<TOp>(this TOp a, scoped in long shift)
        where TOp : ITransposableOperator<double>, allows ref struct =>
        new(Operand.Transposable<double, TOp>(a), shift);

    /// <inheritdoc cref="Combinators.Plus{T, TLeft, TRight}(TLeft, TRight)"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static SumOperator<T, TLeft, TRight> Plus<T, TLeft, TRight>(this TLeft a, scoped in TRight b)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TLeft : ITransposableOperator<T>, allows ref struct
        where TRight : ITransposableOperator<T>, allows ref struct =>
        new(Operand.Transposable<T, TLeft>(a), Operand.Transposable<T, TRight>(b));

    /// <inheritdoc cref="Combinators.Times{T, TLeft, TRight}(TLeft, TRight)"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static ProductOperator<T, TLeft, TRight> Times<T, TLeft, TRight>(this TLeft a, scoped in TRight b)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TLeft : ITransposableOperator<T>, allows ref struct
        where TRight : ITransposableOperator<T>, allows ref struct =>
        new(Operand.Transposable<T, TLeft>(a), Operand.Transposable<T, TRight>(b));

    /// <inheritdoc cref="Combinators.Power{T, TOp}(TOp, int)"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static PolynomialOperator<T, TOp> Power<T, TOp>(this TOp a, scoped in int exponent)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct =>
        new(Operand.Transposable<T, TOp>(a), exponent);

    /// <inheritdoc cref="Combinators.Polynomial{T, TOp}(TOp, ReadOnlySpan{T})"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static PolynomialOperator<T, TOp> Polynomial<T, TOp>(this TOp a, scoped in ReadOnlySpan<T> coefficients)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct =>
        new(Operand.Transposable<T, TOp>(a), coefficients);

    /// <inheritdoc cref="Combinators.WithFacts{T, TOp}(TOp, StatedFacts{T})"/>
    [ForEachPrecision]
    [OverloadResolutionPriority(1), EditorBrowsable(EditorBrowsableState.Never)]
    public static StatedOperator<T, TOp> WithFacts<T, TOp>(this TOp a, scoped in StatedFacts<T> facts)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct =>
        StatedOperator<T, TOp>.Checked(Operand.Transposable<T, TOp>(a), facts);
}
