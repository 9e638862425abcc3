namespace RandSimd;

/// <summary>An operator with facts that were stated of it. Made by <c>WithFacts</c>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TOp">The type of the operator.</typeparam>
public readonly ref struct StatedOperator<T, TOp> : ITransposableOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
{
    private readonly Operand<T, TOp> _a;
    private readonly StatedFacts<T> _facts;

    /// <summary>Takes facts that are already known to be valid.</summary>
    internal StatedOperator(Operand<T, TOp> a, StatedFacts<T> facts)
    {
        _a = a;
        _facts = facts;
    }

    /// <inheritdoc/>
    public int Rows => _a.Rows;

    /// <inheritdoc/>
    public int Columns => _a.Columns;

    /// <inheritdoc/>
    public long GetScratchLength(int width) => _a.GetScratchLength(width);

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        _a.Apply(input, output, workspace);

    /// <inheritdoc/>
    public void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        _a.Apply(transposed: !Inspect(default).IsSymmetric, input, output, workspace);

    internal static StatedOperator<T, TOp> Checked(Operand<T, TOp> a, StatedFacts<T> facts)
    {
        var stated = new StatedOperator<T, TOp>(a, facts);
        facts.Validate(a.Rows, a.Columns, stated.Inspect(default));
        return stated;
    }

    private OperatorFacts Inspect(EntrySum<T> sum)
    {
        if (_facts.SameAs is not { } same)
        {
            return _facts.Inspect(_a, sum);
        }

        // Products are still the operator's own.
        OperatorFacts own = _a.Inspect();
        return _facts.Inspect(same, sum) with { LacksTranspose = own.LacksTranspose };
    }

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum) =>
        OperatorFacts.Self<StatedOperator<T, TOp>>(ref self).Inspect(sum);

    static unsafe StoredView<T> ILinearOperator<T>.View(void* self)
    {
        StatedOperator<T, TOp> op = OperatorFacts.Self<StatedOperator<T, TOp>>(self);
        return op._facts.SameAs is null ? op._a.View : op._facts.ViewOfSame(op.GetScratchLength(1));
    }

    static FunctionOf<T>? ILinearOperator<T>.FindFunction(ref byte self)
    {
        ref readonly StatedOperator<T, TOp> op = ref OperatorFacts.Self<StatedOperator<T, TOp>>(ref self);
        return op._facts.FindFunctionInSame() ?? op._a.FindFunction();
    }
}
