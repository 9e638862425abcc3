namespace RandSimd;

/// <summary>Products with a single vector: a block of width 1.</summary>
public static class VectorProducts
{
    /// <summary>Sets <paramref name="output"/> to A · <paramref name="input"/>.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="input">One number for each column of A.</param>
    /// <param name="output">One number for each row of A.</param>
    /// <param name="workspace">Scratch for width 1, threads and cancellation.</param>
    public static void Apply<T, TOp>(this TOp a, ReadOnlySpan<T> input, Span<T> output, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct => a.Apply(input.AsBlock(input.Length, 1), output.AsBlock(output.Length, 1), workspace);

    /// <summary>Sets <paramref name="output"/> to Aᵀ · <paramref name="input"/>.</summary>
    /// <param name="a">The operator A.</param>
    /// <param name="input">One number for each row of A.</param>
    /// <param name="output">One number for each column of A.</param>
    /// <param name="workspace">Scratch for width 1, threads and cancellation.</param>
    public static void ApplyTransposed<T, TOp>(this TOp a, ReadOnlySpan<T> input, Span<T> output, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => a.ApplyTransposed(input.AsBlock(input.Length, 1), output.AsBlock(output.Length, 1), workspace);
}
