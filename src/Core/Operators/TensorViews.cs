using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>Tensors as the blocks that operators take. Nothing is copied.</summary>
public static class TensorViews
{
    /// <summary>Views a tensor of two dimensions whose rows are contiguous, such as a slice of a row-major one.</summary>
    /// <param name="tensor">The tensor. View a column-major one with its dimensions permuted, and transpose the operator.</param>
    /// <exception cref="ArgumentException">It has another rank or layout.</exception>
    public static Span2D<T> AsSpan2D<T>(this TensorSpan<T> tensor)
    {
        (int rows, int columns, int pitch) = Layout(tensor.Lengths, tensor.Strides);
        return Span2D<T>.DangerousCreate(ref tensor.GetPinnableReference(), rows, columns, pitch);
    }

    /// <inheritdoc cref="AsSpan2D{T}(TensorSpan{T})"/>
    public static ReadOnlySpan2D<T> AsSpan2D<T>(this ReadOnlyTensorSpan<T> tensor)
    {
        (int rows, int columns, int pitch) = Layout(tensor.Lengths, tensor.Strides);
        return ReadOnlySpan2D<T>.DangerousCreate(in tensor.GetPinnableReference(), rows, columns, pitch);
    }

    /// <summary>The stride of a dimension of length 1 means nothing, and is often 0.</summary>
    private static (int Rows, int Columns, int Pitch) Layout(ReadOnlySpan<nint> lengths, ReadOnlySpan<nint> strides) =>
        lengths is [<= int.MaxValue and var rows, <= int.MaxValue and var columns] && (rows == 0 || columns <= 1 || strides[1] == 1)
            && (rows <= 1 || columns == 0 ? columns : strides[0]) is <= int.MaxValue and var stride && stride >= columns
            ? ((int)rows, (int)columns, (int)(stride - columns))
            : throw new ArgumentException("The tensor must have two dimensions, and rows that are contiguous and do not overlap.");
}
