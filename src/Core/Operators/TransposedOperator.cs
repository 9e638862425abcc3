namespace RandSimd;

/// <summary>Aᵀ. Made by <see cref="Combinators.Transpose"/>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TOp">The type of A.</typeparam>
public readonly ref struct TransposedOperator<T, TOp> : ITransposableOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ITransposableOperator<T>, allows ref struct
{
    private readonly TOp _a;

    internal TransposedOperator(TOp a) => _a = a;

    /// <inheritdoc/>
    public int Rows => _a.Columns;

    /// <inheritdoc/>
    public int Columns => _a.Rows;

    /// <inheritdoc/>
    public long GetScratchLength(int width) => _a.GetScratchLength(width);

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        _a.ApplyTransposed(input, output, workspace);

    /// <inheritdoc/>
    public void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        _a.Apply(input, output, workspace);

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        TransposedOperator<T, TOp> op = OperatorFacts.Self<TransposedOperator<T, TOp>>(ref self);
        return OperatorFacts.Of(op._a, sum.Transposed());
    }

    static unsafe StoredView<T> ILinearOperator<T>.View(void* self) => StoredView<T>.Of(OperatorFacts.Self<TransposedOperator<T, TOp>>(self)._a).Transposed;

    // A function of a symmetric matrix is its own transpose.
    static FunctionOf<T>? ILinearOperator<T>.FindFunction(ref byte self) =>
        FunctionOf<T>.Find(in OperatorFacts.Self<TransposedOperator<T, TOp>>(ref self)._a);
}
