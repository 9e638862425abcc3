namespace RandSimd;

/// <summary>
/// An operator whose products come from a delegate, which runs on the calling thread.
/// Made by <see cref="LinearOperator.FromBlockProduct"/> and <see cref="LinearOperator.FromVectorProduct"/>.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public readonly struct DelegateOperator<T> : IVectorOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Delegate? _apply;

    internal DelegateOperator(int rows, int columns, Delegate apply)
    {
        Precision.Require<T>();
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentNullException.ThrowIfNull(apply);
        Rows = rows;
        Columns = columns;
        _apply = apply;
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Columns { get; }

    /// <inheritdoc/>
    public long GetScratchLength(int width) =>
        _apply is Action<ReadOnlySpan<T>, Span<T>> ? VectorOperator.GetScratchLength<T>(Rows, Columns, width) : 0;

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        if (_apply is Action<ReadOnlySpan<T>, Span<T>>)
        {
            VectorOperator.Apply(this, transposed: false, input, output, workspace);
            return;
        }

        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        (_apply as Action<ReadOnlySpan2D<T>, Span2D<T>>)?.Invoke(input, output);
    }

    void IVectorOperator<T>.MultiplyVector(ReadOnlySpan<T> x, Span<T> y, bool transposed) => (_apply as Action<ReadOnlySpan<T>, Span<T>>)?.Invoke(x, y);
}
