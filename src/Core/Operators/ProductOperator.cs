namespace RandSimd;

/// <summary>AB. Made by <see cref="Combinators.Times"/>.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TLeft">The type of A.</typeparam>
/// <typeparam name="TRight">The type of B.</typeparam>
public readonly ref struct ProductOperator<T, TLeft, TRight> : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TLeft : ILinearOperator<T>, allows ref struct
    where TRight : ILinearOperator<T>, allows ref struct
{
    private readonly TLeft _a;
    private readonly TRight _b;

    internal ProductOperator(TLeft a, TRight b)
    {
        OperatorChecks.NotNull(a, nameof(a));
        OperatorChecks.NotNull(b, nameof(b));
        if (a.Columns != b.Rows)
        {
            Throw.Argument(nameof(b), $"A {a.Rows} × {a.Columns} operator cannot multiply a {b.Rows} × {b.Columns} one.");
        }

        _a = a;
        _b = b;
    }

    /// <inheritdoc/>
    public int Rows => _a.Rows;

    /// <inheritdoc/>
    public int Columns => _b.Columns;

    /// <inheritdoc/>
    public long GetScratchLength(int width) =>
        checked(Scratch<T>.Block(_b.Rows, width) + Math.Max(_a.GetScratchLength(width), _b.GetScratchLength(width)));

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(input.Width));
        Span2D<T> middle = workspace.Take(_b.Rows, input.Width);
        _b.Apply(input, middle, workspace);
        _a.Apply(middle, output, workspace);
    }

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        ProductOperator<T, TLeft, TRight> op = OperatorFacts.Self<ProductOperator<T, TLeft, TRight>>(ref self);
        return new OperatorFacts(HasEntries: false, OperatorFacts.Of<T, TLeft>(op._a).WorkWith(OperatorFacts.Of<T, TRight>(op._b)));
    }
}
