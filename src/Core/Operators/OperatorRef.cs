using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Any operator behind one type, without boxing, so that each algorithm is compiled once for float and once for double.
/// It points at the caller's local variable, and must not outlive the call that made it.
/// </summary>
internal readonly unsafe struct OperatorRef<T> : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly void* _target;
    private readonly delegate*<void*, ReadOnlySpan2D<T>, Span2D<T>, Workspace<T>, void> _apply;
    private readonly delegate*<void*, int, long> _getScratchLength;
    private readonly delegate*<void*, EntrySum<T>, OperatorFacts> _inspect;

    private OperatorRef(
        int rows,
        int columns,
        void* target,
        delegate*<void*, ReadOnlySpan2D<T>, Span2D<T>, Workspace<T>, void> apply,
        delegate*<void*, int, long> getScratchLength,
        delegate*<void*, EntrySum<T>, OperatorFacts> inspect)
    {
        Rows = rows;
        Columns = columns;
        _target = target;
        _apply = apply;
        _getScratchLength = getScratchLength;
        _inspect = inspect;
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Refers to <paramref name="a"/>, which must be a local variable or a parameter: those do not move.</summary>
    public static OperatorRef<T> To<TOp>(scoped ref TOp a)
        where TOp : ILinearOperator<T>, allows ref struct =>
        new(a.Rows, a.Columns, Unsafe.AsPointer(ref a), &Thunks<TOp>.Apply, &Thunks<TOp>.GetScratchLength, &Thunks<TOp>.Inspect);

    /// <summary>Like <see cref="To"/>, for an operator that must be square.</summary>
    public static OperatorRef<T> ToSquare<TOp>(scoped ref TOp a)
        where TOp : ILinearOperator<T>, allows ref struct
    {
        OperatorChecks.Square<T, TOp>(a);
        return To(ref a);
    }

    /// <summary>Like <see cref="To"/>, for the transpose.</summary>
    public static OperatorRef<T> ToTransposed<TOp>(scoped ref TOp a)
        where TOp : ITransposableOperator<T>, allows ref struct =>
        new(a.Columns, a.Rows, Unsafe.AsPointer(ref a), &ApplyTransposed<TOp>, &Thunks<TOp>.GetScratchLength, &Thunks<TOp>.InspectTransposed);

    /// <summary>Refuses the empty matrix, for a quantity that it does not have.</summary>
    public OperatorRef<T> RequireRows()
    {
        if (Rows == 0)
        {
            Throw.Argument("a", $"The matrix is empty, so it has no eigenvalues.");
        }

        return this;
    }

    public long GetScratchLength(int width) => _getScratchLength(_target, width);

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) => _apply(_target, input, output, workspace with { Ledger = null });

    public OperatorFacts Facts => _inspect(_target, default);

    /// <summary>Reads the diagonal of a square operator whose <see cref="Facts"/> say that it can be read.</summary>
    public void GetDiagonal(Span<T> diagonal)
    {
        diagonal.Clear();
        _inspect(_target, new EntrySum<T>(diagonal));
    }

    /// <summary>Likewise, reads Aᵀ whole.</summary>
    public void GetTransposedEntries(Span2D<double> target)
    {
        target.Clear();
        _inspect(_target, new EntrySum<T>(target).Transposed());
    }

    /// <summary>Likewise, adds every entry to a graph.</summary>
    public void AddEntriesTo(EntryGraph graph) => _inspect(_target, new EntrySum<T>(graph));

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        OperatorRef<T> op = OperatorFacts.Self<OperatorRef<T>>(ref self);
        return op._inspect(op._target, sum);
    }

    private static void ApplyTransposed<TOp>(void* a, ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
        where TOp : ITransposableOperator<T>, allows ref struct => Unsafe.AsRef<TOp>(a).ApplyTransposed(input, output, workspace);

    private static class Thunks<TOp>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        public static void Apply(void* a, ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace) =>
            Unsafe.AsRef<TOp>(a).Apply(input, output, workspace);

        public static long GetScratchLength(void* a, int width) => Unsafe.AsRef<TOp>(a).GetScratchLength(width);

        public static OperatorFacts Inspect(void* a, EntrySum<T> sum) => OperatorFacts.Of(Unsafe.AsRef<TOp>(a), sum);

        public static OperatorFacts InspectTransposed(void* a, EntrySum<T> sum) => Inspect(a, sum.Transposed());
    }
}
