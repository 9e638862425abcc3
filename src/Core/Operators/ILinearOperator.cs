namespace RandSimd;

/// <summary>A matrix A known by what it does to vectors: the oracle that every estimator queries.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public interface ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The rows of A: the height of an output block.</summary>
    int Rows { get; }

    /// <summary>The columns of A: the height of an input block.</summary>
    int Columns { get; }

    /// <summary>The elements of scratch that a product needs. It must not shrink as the width grows.</summary>
    /// <param name="width">The number of vectors in the block.</param>
    long GetScratchLength(int width);

    /// <summary>Sets <paramref name="output"/> to A · <paramref name="input"/>. Each column is one vector.</summary>
    /// <param name="input"><see cref="Columns"/> × b, row-major, with any stride.</param>
    /// <param name="output"><see cref="Rows"/> × b. Every element is overwritten; on entry it may hold NaN.</param>
    /// <param name="workspace">Scratch, threads and cancellation. Pass it on to any inner operator.</param>
    void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default);

    /// <summary>Lets the library's own operators say what they know; see <see cref="OperatorFacts.Of"/>.</summary>
    /// <remarks>
    /// A ref struct cannot be tested for a second interface, nor inherit a default instance member. It can inherit a
    /// default static one, so this stays invisible to implementers.
    /// </remarks>
    internal static virtual OperatorFacts Inspect(ref byte self, EntrySum<T> sum) => default;

    /// <summary>Likewise, lets a stored matrix show its entries; see <see cref="StoredView{T}.Of"/>.</summary>
    internal static virtual unsafe StoredView<T> View(void* self) => default;

    /// <summary>Likewise, lets a matrix function show its argument; see <see cref="FunctionOf{T}.Find"/>.</summary>
    internal static virtual FunctionOf<T>? FindFunction(ref byte self) => null;
}
