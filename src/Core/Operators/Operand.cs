using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>A part of a combination: any operator, with its transpose if it has one.</summary>
/// <remarks>
/// A combinator's type takes every operator, and a struct cannot be tested for a second interface without boxing.
/// So the way to a struct's transpose is noted where its type still shows it, by <see cref="Operand.Transposable"/>.
/// </remarks>
internal readonly unsafe ref struct Operand<T, TOp> : ITransposableOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
{
    private readonly TOp _a;
    private readonly delegate*<TOp, ReadOnlySpan2D<T>, Span2D<T>, Workspace<T>, void> _applyTransposed;

    public Operand(
        TOp a, string name, delegate*<TOp, ReadOnlySpan2D<T>, Span2D<T>, Workspace<T>, void> applyTransposed)
    {
        OperatorChecks.NotNull(a, name);
        _a = a;
        _applyTransposed = applyTransposed;
    }

    public int Rows => _a.Rows;

    public int Columns => _a.Columns;

    public StoredView<T> View => StoredView<T>.Of(_a);

    private ITransposableOperator<T>? TransposableObject => typeof(TOp).IsValueType
        ? null
        : Unsafe.As<TOp, object>(ref Unsafe.AsRef(in _a)) as ITransposableOperator<T>;

    public long GetScratchLength(int width) => _a.GetScratchLength(width);

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace) =>
        _a.Apply(input, output, workspace);

    public void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        if (_applyTransposed is not null)
        {
            _applyTransposed(_a, input, output, workspace);
        }
        else if (TransposableObject is { } transposable)
        {
            transposable.ApplyTransposed(input, output, workspace);
        }
        else if (Inspect().IsSymmetric)
        {
            _a.Apply(input, output, workspace);
        }
        else
        {
            throw OperatorChecks.NoTranspose();
        }
    }

    public void Apply(bool transposed, ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        if (transposed)
        {
            ApplyTransposed(input, output, workspace);
        }
        else
        {
            _a.Apply(input, output, workspace);
        }
    }

    public OperatorFacts Inspect(EntrySum<T> sum = default)
    {
        OperatorFacts facts = OperatorFacts.Of(_a, sum);
        return _applyTransposed is null && TransposableObject is null ? facts with { LacksTranspose = true } : facts;
    }

    public FunctionOf<T>? FindFunction() => FunctionOf<T>.Find(in _a);

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum) =>
        OperatorFacts.Self<Operand<T, TOp>>(ref self).Inspect(sum);

    static StoredView<T> ILinearOperator<T>.View(void* self) => OperatorFacts.Self<Operand<T, TOp>>(self).View;

    static FunctionOf<T>? ILinearOperator<T>.FindFunction(ref byte self) =>
        OperatorFacts.Self<Operand<T, TOp>>(ref self).FindFunction();
}

/// <summary>Makes operands, and refuses null under the argument's name.</summary>
internal static unsafe class Operand
{
    public static Operand<T, TOp> Of<T, TOp>(TOp a, [CallerArgumentExpression(nameof(a))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => new(a, name, null);

    public static Operand<T, TOp> Transposable<T, TOp>(TOp a, [CallerArgumentExpression(nameof(a))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => new(a, name, &ApplyTransposed<T, TOp>);

    private static void ApplyTransposed<T, TOp>(
        TOp a, ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => a.ApplyTransposed(input, output, workspace);
}
