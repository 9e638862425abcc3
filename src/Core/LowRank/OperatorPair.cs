namespace RandSimd;

/// <summary>An operator and its transpose, under the rules of <see cref="OperatorRef{T}"/>.</summary>
internal readonly record struct OperatorPair<T>(OperatorRef<T> A, OperatorRef<T> At)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Rows => A.Rows;

    public int Columns => A.Columns;

    public OperatorPair<T> Transposed => new(At, A);

    public static OperatorPair<T> To<TOp>(scoped ref TOp a)
        where TOp : ITransposableOperator<T>, allows ref struct => new(OperatorRef<T>.To(ref a), OperatorRef<T>.ToTransposed(ref a));
}
