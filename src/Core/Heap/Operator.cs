using System.Diagnostics.CodeAnalysis;

namespace RandSimd;

/// <summary>An operator on the heap: it can sit in a field, cross an <c>await</c> and serve many threads.</summary>
/// <remarks>
/// Make one with <c>ToOperator</c> or <see cref="Operator"/>, or derive from this class. Every estimator is a method
/// of it. Building one allocates; using it does not, and gives the same bits as the same operator on the stack.
/// Threads may share it if they may share the code and the memory that it was made from.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
[SuppressMessage("Naming", "CA1716", Justification = "The keyword is Visual Basic's, which cannot use spans anyway.")]
public abstract partial class Operator<T> : ITransposableOperator<T>, IInspectable<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly StatedFacts<T> _facts;

    /// <summary>Sets the shape, and what is known of the operator.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="facts">As for <see cref="WithFacts"/>. A class that forwards sets <c>SameAs</c>.</param>
    /// <exception cref="ArgumentException">A count is negative, or a fact is out of range or does not fit.</exception>
    protected Operator(int rows, int columns, StatedFacts<T> facts = default)
    {
        Precision.Require<T>();
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        facts.Validate(rows, columns, OperatorFacts.Of<T, ILinearOperator<T>?>(facts.SameAs));
        Rows = rows;
        Columns = columns;
        _facts = facts;
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Columns { get; }

    StoredView<T> IInspectable<T>.View => View;

    private protected virtual StoredView<T> View => _facts.ViewOfSame(GetScratchLength(1));

    /// <inheritdoc/>
    /// <remarks>None, unless it is overridden.</remarks>
    public virtual long GetScratchLength(int width) => 0;

    /// <inheritdoc/>
    public abstract void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default);

    /// <inheritdoc/>
    /// <remarks>Unless it is overridden, this is <see cref="Apply"/> for an operator known to be symmetric.</remarks>
    /// <exception cref="NotSupportedException">The operator, or a part of it, has no transpose.</exception>
    public virtual void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        if (!Inspect(default).IsSymmetric)
        {
            throw OperatorChecks.NoTranspose();
        }

        Apply(input, output, workspace);
    }

    OperatorFacts IInspectable<T>.Inspect(EntrySum<T> sum) => Inspect(sum);

    FunctionOf<T>? IInspectable<T>.FindFunction() => FindFunction();

    // Whether a subclass overrides ApplyTransposed shows only when that is called.
    private protected virtual OperatorFacts Inspect(EntrySum<T> sum) =>
        _facts.Inspect(_facts.SameAs, sum) with { LacksTranspose = false };

    private protected virtual FunctionOf<T>? FindFunction() => _facts.FindFunctionInSame();
}
