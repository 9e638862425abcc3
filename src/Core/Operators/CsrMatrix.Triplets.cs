using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Builds a <see cref="CsrMatrix{T}"/>.</summary>
public static class CsrMatrix
{
    /// <summary>Builds a matrix from (row, column, value) entries in any order. Repeated entries add.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rowIndices">Each entry's row, from 0.</param>
    /// <param name="columnIndices">Each entry's column, from 0.</param>
    /// <param name="values">Each entry's value.</param>
    /// <exception cref="ArgumentException">The three lengths differ, or an index is out of range.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static CsrMatrix<T> FromTriplets<T>(int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(rows, Array.MaxLength);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        if (rowIndices.Length != values.Length || columnIndices.Length != values.Length)
        {
            Throw.Argument(nameof(values), $"There are {rowIndices.Length} row indices, {columnIndices.Length} column indices and {values.Length} values.");
        }

        CsrStructure.RequireInRange(rowIndices, rows, nameof(rowIndices));
        CsrStructure.RequireInRange(columnIndices, columns, nameof(columnIndices));

        int[] offsets = new int[rows + 1];
        foreach (int row in rowIndices)
        {
            offsets[row]++;
        }

        CsrStructure.Accumulate(offsets);

        // Filling each row from its end, last entry first, keeps the given order and leaves the offsets at the row starts.
        int[] indices = GC.AllocateUninitializedArray<int>(values.Length);
        T[] entries = GC.AllocateUninitializedArray<T>(values.Length);
        for (int k = values.Length - 1; k >= 0; k--)
        {
            int position = --offsets[rowIndices[k]];
            indices[position] = columnIndices[k];
            entries[position] = values[k];
        }

        int count = SortAndAddRepeats(offsets, indices, entries);
        return new CsrMatrix<T>(rows, columns, offsets, indices.AsMemory(0, count), entries.AsMemory(0, count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int SortAndAddRepeats<T>(int[] offsets, int[] indices, T[] entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = 0;
        for (int i = 0; i + 1 < offsets.Length; i++)
        {
            int start = offsets[i], end = offsets[i + 1];
            offsets[i] = count;
            for (int p = start + 1; p < end; p++)
            {
                if (indices[p] < indices[p - 1])
                {
                    indices.AsSpan(start..end).Sort(entries.AsSpan(start..end));
                    break;
                }
            }

            for (int p = start; p < end; count++)
            {
                int column = indices[p];
                double sum = entries[p++].ToDouble();
                while (p < end && indices[p] == column)
                {
                    sum += entries[p++].ToDouble();
                }

                indices[count] = column;
                entries[count] = T.CreateTruncating(sum);
            }
        }

        offsets[^1] = count;
        return count;
    }
}
