namespace RandSimd;

/// <summary>Building and checking CSR structure, on which the unchecked kernels rely.</summary>
internal static class CsrStructure
{
    public static void Validate(int rows, int columns, ReadOnlySpan<int> rowOffsets, ReadOnlySpan<int> columnIndices)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        if (rowOffsets.Length != rows + 1L)
        {
            Throw.Argument(nameof(rowOffsets), $"{rows} rows need {rows + 1L} row offsets, but there are {rowOffsets.Length}.");
        }

        if (rowOffsets[0] != 0 || rowOffsets[rows] != columnIndices.Length)
        {
            Throw.Argument(nameof(rowOffsets), $"The row offsets must run from 0 to the entry count, {columnIndices.Length}, but run from {rowOffsets[0]} to {rowOffsets[rows]}.");
        }

        for (int i = 0; i < rows; i++)
        {
            if (rowOffsets[i + 1] < rowOffsets[i])
            {
                Throw.Argument(nameof(rowOffsets), $"The row offsets fall from {rowOffsets[i]} to {rowOffsets[i + 1]} at row {i}.");
            }
        }

        RequireInRange(columnIndices, columns, nameof(columnIndices));
    }

    /// <summary>Requires 0 ≤ index &lt; count of every index.</summary>
    public static void RequireInRange(ReadOnlySpan<int> indices, int count, string name)
    {
        int bad = count == 0 && !indices.IsEmpty ? 0 : indices.IndexOfAnyExceptInRange(0, count - 1);
        if (bad >= 0)
        {
            Throw.Argument(name, $"{name}[{bad}] is {indices[bad]}, but must be at least 0 and below {count}.");
        }
    }

    /// <summary>Replaces counts by their running totals.</summary>
    public static void Accumulate(Span<int> counts)
    {
        for (int i = 1; i < counts.Length; i++)
        {
            counts[i] += counts[i - 1];
        }
    }

    public static void RequireSortedRows(ReadOnlySpan<int> rowOffsets, ReadOnlySpan<int> columnIndices)
    {
        for (int i = 0; i + 1 < rowOffsets.Length; i++)
        {
            for (int p = rowOffsets[i] + 1; p < rowOffsets[i + 1]; p++)
            {
                if (columnIndices[p] <= columnIndices[p - 1])
                {
                    Throw.Argument(nameof(columnIndices), $"The columns of row {i} are not strictly increasing. CsrMatrix.FromTriplets sorts entries and adds repeats.");
                }
            }
        }
    }
}
