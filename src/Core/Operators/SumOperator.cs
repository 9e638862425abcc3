namespace RandSimd;

/// <summary>A + B. Made by <see cref="Combinators.Plus"/>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TLeft">The type of A.</typeparam>
/// <typeparam name="TRight">The type of B.</typeparam>
public readonly ref struct SumOperator<T, TLeft, TRight> : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TLeft : ILinearOperator<T>, allows ref struct
    where TRight : ILinearOperator<T>, allows ref struct
{
    private readonly TLeft _a;
    private readonly TRight _b;

    internal SumOperator(TLeft a, TRight b)
    {
        OperatorChecks.NotNull(a, nameof(a));
        OperatorChecks.NotNull(b, nameof(b));
        if (a.Rows != b.Rows || a.Columns != b.Columns)
        {
            Throw.Argument(nameof(b), $"A {b.Rows} × {b.Columns} operator cannot be added to a {a.Rows} × {a.Columns} one.");
        }

        _a = a;
        _b = b;
    }

    /// <inheritdoc/>
    public int Rows => _a.Rows;

    /// <inheritdoc/>
    public int Columns => _a.Columns;

    /// <inheritdoc/>
    public long GetScratchLength(int width) =>
        checked(Scratch<T>.Block(Rows, width) + Math.Max(_a.GetScratchLength(width), _b.GetScratchLength(width)));

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(input.Width));
        Span2D<T> second = workspace.Take(Rows, input.Width);
        _b.Apply(input, second, workspace);
        _a.Apply(input, output, workspace);
        Elementwise.Combine(T.One, second, T.One, output, workspace.Pool);
    }

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        SumOperator<T, TLeft, TRight> op = OperatorFacts.Self<SumOperator<T, TLeft, TRight>>(ref self);
        OperatorFacts left = OperatorFacts.Of(op._a, sum), right = OperatorFacts.Of(op._b, sum);
        return new OperatorFacts(left.HasEntries && right.HasEntries, left.WorkWith(right), left.Floor + right.Floor);
    }
}
