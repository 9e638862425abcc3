namespace RandSimd;

/// <summary>An operator that can also apply its transpose, within the same scratch.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public interface ITransposableOperator<T> : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Sets <paramref name="output"/> to Aᵀ · <paramref name="input"/>.</summary>
    /// <param name="input">Rows × b, row-major, with any stride.</param>
    /// <param name="output">Columns × b. Every element is overwritten; on entry it may hold NaN.</param>
    /// <param name="workspace">Scratch, threads and cancellation.</param>
    void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default);
}
