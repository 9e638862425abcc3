using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>An operator with a cheaper way to xᵀAx than forming Ax.</summary>
internal interface IFormSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    long GetFormScratchLength(int width);

    /// <summary>Sets forms[j] to xⱼᵀAxⱼ for each column of <paramref name="x"/>.</summary>
    /// <param name="x">The vectors.</param>
    /// <param name="forms">One bracket for each.</param>
    /// <param name="sampled">The vectors are random probes, so that truncation error far below their spread is wasted work.</param>
    /// <param name="workspace">Scratch, threads and cancellation.</param>
    void EvaluateForms(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace);
}

/// <summary>Any <see cref="IFormSource{T}"/> behind one type, under the same rules as <see cref="OperatorRef{T}"/>. The default is none.</summary>
internal readonly unsafe struct FormSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly void* _target;
    private readonly delegate*<void*, ReadOnlySpan2D<T>, Span<Bracket>, bool, Workspace<T>, void> _evaluate;

    private FormSource(void* target, delegate*<void*, ReadOnlySpan2D<T>, Span<Bracket>, bool, Workspace<T>, void> evaluate, long scratchLength)
    {
        _target = target;
        _evaluate = evaluate;
        ScratchLength = scratchLength;
    }

    public bool Exists => _target is not null;

    public long ScratchLength { get; }

    /// <summary>Refers to <paramref name="source"/>, a local variable, for blocks of up to <paramref name="width"/> vectors.</summary>
    public static FormSource<T> To<TSource>(scoped ref TSource source, int width)
        where TSource : IFormSource<T>, allows ref struct => new(Unsafe.AsPointer(ref source), &Thunk<TSource>, source.GetFormScratchLength(width));

    public void Evaluate(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace) => _evaluate(_target, x, forms, sampled, workspace);

    private static void Thunk<TSource>(void* source, ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace)
        where TSource : IFormSource<T>, allows ref struct => Unsafe.AsRef<TSource>(source).EvaluateForms(x, forms, sampled, workspace);
}
