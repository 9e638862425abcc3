namespace RandSimd.IO;

/// <summary>The entries of a stored matrix, whichever kind it is.</summary>
internal static class MatrixRows
{
    /// <summary>The stored values: all entries of a dense matrix, row after row.</summary>
    public static ReadOnlyMemory<T> Values<T>(StoredMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T> => matrix is CsrMatrix<T> sparse ? sparse.Values : ((DenseMatrix<T>)matrix).Values;

    /// <summary>One row with its zeros. The buffer is as long as a row.</summary>
    public static ReadOnlySpan<T> Dense<T>(StoredMatrix<T> matrix, int row, Span<T> buffer)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (matrix is not CsrMatrix<T> sparse)
        {
            return Values(matrix).Span.Slice(row * matrix.Columns, matrix.Columns);
        }

        buffer.Clear();
        for (int p = sparse.RowOffsets.Span[row]; p < sparse.RowOffsets.Span[row + 1]; p++)
        {
            buffer[sparse.ColumnIndices.Span[p]] = sparse.Values.Span[p];
        }

        return buffer;
    }

    /// <summary>The stored entries, row after row.</summary>
    public static IEnumerable<(int Row, int Column, T Value)> Entries<T>(StoredMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var sparse = matrix as CsrMatrix<T>;
        ReadOnlyMemory<T> values = Values(matrix);
        for (int i = 0, p = 0; i < matrix.Rows; i++)
        {
            for (int end = sparse?.RowOffsets.Span[i + 1] ?? (p + matrix.Columns); p < end; p++)
            {
                yield return (i, sparse?.ColumnIndices.Span[p] ?? (p % matrix.Columns), values.Span[p]);
            }
        }
    }

    public static T At<T>(StoredMatrix<T> matrix, int row, int column)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (matrix is not CsrMatrix<T> sparse)
        {
            return Values(matrix).Span[(row * matrix.Columns) + column];
        }

        int start = sparse.RowOffsets.Span[row], found = sparse.ColumnIndices.Span[start..sparse.RowOffsets.Span[row + 1]].BinarySearch(column);
        return found < 0 ? T.Zero : sparse.Values.Span[start + found];
    }
}
