namespace RandSimd;

/// <summary>cA. Made by <see cref="Combinators.Scale{T, TOp}"/>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TOp">The type of A.</typeparam>
public readonly ref struct ScaledOperator<T, TOp> : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
{
    private readonly TOp _a;
    private readonly T _factor;

    internal ScaledOperator(TOp a, T factor)
    {
        OperatorChecks.NotNull(a, nameof(a));
        Throw.IfNotFinite(factor.ToDouble(), nameof(factor));
        _a = a;
        _factor = factor;
    }

    /// <inheritdoc/>
    public int Rows => _a.Rows;

    /// <inheritdoc/>
    public int Columns => _a.Columns;

    /// <inheritdoc/>
    public long GetScratchLength(int width) => _a.GetScratchLength(width);

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(input.Width));
        _a.Apply(input, output, workspace);
        Elementwise.Scale(_factor, output, output, workspace.Pool);
    }

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        ScaledOperator<T, TOp> op = OperatorFacts.Self<ScaledOperator<T, TOp>>(ref self);
        OperatorFacts facts = OperatorFacts.Of(op._a, sum.Times(op._factor));
        return facts with { Floor = op._factor > T.Zero ? facts.Floor * op._factor.ToDouble() : null };
    }
}
