namespace RandSimd;

/// <summary>Keeps an operator that lives on the stack, by building it anew for each call.</summary>
/// <remarks>
/// Building must be cheap, so checks that read a whole array are made once, beforehand. The parts must be classes or
/// memory, since what <see cref="FindFunction"/> and <see cref="View"/> return outlives the form.
/// </remarks>
internal sealed class KeptOperator<T, TForm>(TForm first, Func<TForm> build) : Operator<T>(first.Rows, first.Columns)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TForm : ITransposableOperator<T>, allows ref struct
{
    private protected override StoredView<T> View => StoredView<T>.Of(build());

    public override long GetScratchLength(int width) => build().GetScratchLength(width);

    public override void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        build().Apply(input, output, workspace);

    public override void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        build().ApplyTransposed(input, output, workspace);

    private protected override OperatorFacts Inspect(EntrySum<T> sum) => OperatorFacts.Of(build(), sum);

    private protected override FunctionOf<T>? FindFunction()
    {
        TForm form = build();
        return FunctionOf<T>.Find(in form);
    }
}
