namespace RandSimd;

/// <summary>An operator with another that applies its transpose. Made by <see cref="Combinators.WithTranspose"/>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TOp">The type of A.</typeparam>
/// <typeparam name="TTranspose">The type of Aᵀ.</typeparam>
public readonly ref struct TransposePairOperator<T, TOp, TTranspose> : ITransposableOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
    where TTranspose : ILinearOperator<T>, allows ref struct
{
    private readonly TOp _a;
    private readonly TTranspose _transpose;

    internal TransposePairOperator(TOp a, TTranspose transpose)
    {
        OperatorChecks.NotNull(a, nameof(a));
        OperatorChecks.NotNull(transpose, nameof(transpose));
        if (a.Rows != transpose.Columns || a.Columns != transpose.Rows)
        {
            Throw.Argument(nameof(transpose), $"A {transpose.Rows} × {transpose.Columns} operator cannot be the transpose of a {a.Rows} × {a.Columns} one.");
        }

        _a = a;
        _transpose = transpose;
    }

    /// <inheritdoc/>
    public int Rows => _a.Rows;

    /// <inheritdoc/>
    public int Columns => _a.Columns;

    /// <inheritdoc/>
    public long GetScratchLength(int width) => Math.Max(_a.GetScratchLength(width), _transpose.GetScratchLength(width));

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        _a.Apply(input, output, workspace);

    /// <inheritdoc/>
    public void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        _transpose.Apply(input, output, workspace);

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        TransposePairOperator<T, TOp, TTranspose> op = OperatorFacts.Self<TransposePairOperator<T, TOp, TTranspose>>(ref self);
        return OperatorFacts.Of(op._a, sum) with { LacksTranspose = false };
    }

    static FunctionOf<T>? ILinearOperator<T>.FindFunction(ref byte self) =>
        FunctionOf<T>.Find(in OperatorFacts.Self<TransposePairOperator<T, TOp, TTranspose>>(ref self)._a);
}
