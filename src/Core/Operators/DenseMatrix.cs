namespace RandSimd;

/// <summary>A row-major dense matrix over the caller's memory, which is not copied.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class DenseMatrix<T> : StoredMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Wraps <paramref name="values"/>.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="values">Exactly rows × columns entries, row after row.</param>
    public DenseMatrix(int rows, int columns, ReadOnlyMemory<T> values)
        : base(rows, columns)
    {
        _ = LinearOperator.Dense(rows, columns, values.Span);
        Values = values;
    }

    /// <summary>The entries, row after row.</summary>
    public ReadOnlyMemory<T> Values { get; }

    /// <summary>The entries by row and column.</summary>
    public ReadOnlySpan2D<T> AsSpan2D() => Values.Span.AsBlock(Rows, Columns);

    /// <summary>The same matrix as a view.</summary>
    public DenseOperator<T> AsOperator() => new(AsSpan2D());

    /// <inheritdoc/>
    public override void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        AsOperator().Apply(input, output, workspace);

    /// <inheritdoc/>
    public override void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) =>
        AsOperator().ApplyTransposed(input, output, workspace);

    /// <inheritdoc/>
    public override long CountNonZeros() => Reductions.CountNonZeros(Values.Span);

    /// <inheritdoc/>
    public override double ComputeFrobeniusNorm() => Reductions.Norm(AsSpan2D());

    /// <inheritdoc/>
    public override bool IsSymmetric()
    {
        if (Rows != Columns)
        {
            return false;
        }

        ReadOnlySpan<T> values = Values.Span;
        for (int i = 0; i < Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (values[(i * Rows) + j] != values[(j * Rows) + i])
                {
                    return false;
                }
            }
        }

        return true;
    }

    internal override StoredView<T> View => StoredView<T>.Of(AsOperator());

    internal override OperatorFacts Inspect(EntrySum<T> sum) => OperatorFacts.Of(AsOperator(), sum);
}
