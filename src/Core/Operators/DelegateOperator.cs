namespace RandSimd;

/// <summary>
/// An operator whose products come from a delegate, which runs on the calling thread.
/// Made by <see cref="LinearOperator.FromBlockProduct"/> and <see cref="LinearOperator.FromVectorProduct"/>.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public readonly struct DelegateOperator<T> : ILinearOperator<T>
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
        _apply is Action<ReadOnlySpan<T>, Span<T>> ? Scratch<T>.Of<T>(Rows) + Scratch<T>.Of<T>(Columns) : 0;

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        if (_apply is Action<ReadOnlySpan2D<T>, Span2D<T>> applyBlock)
        {
            applyBlock(input, output);
        }
        else if (_apply is Action<ReadOnlySpan<T>, Span<T>> applyVector)
        {
            using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(input.Width));
            Span<T> x = workspace.Take<T>(Columns), y = workspace.Take<T>(Rows);
            for (int j = 0; j < input.Width; j++)
            {
                workspace.CancellationToken.ThrowIfCancellationRequested();
                Elementwise.GetColumn(input, j, x);

                // Code that adds into its output, or skips rows, then still sees the same state on every call.
                y.Clear();
                applyVector(x, y);
                Elementwise.SetColumn(output, j, y);
            }
        }
    }
}
