using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Takes the entries of a square sparse operator, in any order and with repeats. One pass counts those off the
/// diagonal, one lists their columns, and one adds their values into a known pattern. The default takes nothing.
/// </summary>
/// <remarks>The first two ignore transposition, as their caller makes the pattern symmetric.</remarks>
internal readonly ref struct SparseSink
{
    private readonly Pass _pass;
    private readonly Span<int> _rows;
    private readonly Span<int> _columns;

    // The diagonal, and then one value for each of the columns.
    private readonly Span<double> _values;

    private SparseSink(Pass pass, int size, Span<int> rows, Span<int> columns, Span<double> values)
    {
        _pass = pass;
        Size = size;
        _rows = rows;
        _columns = columns;
        _values = values;
    }

    private enum Pass
    {
        Count,
        List,
        Sum,
    }

    public int Size { get; }

    /// <summary>Adds to each row's count.</summary>
    public static SparseSink Counting(Span<int> counts) => new(Pass.Count, counts.Length, counts, default, default);

    /// <summary>Writes each column at its row's cursor, and advances that.</summary>
    public static SparseSink Listing(Span<int> cursors, Span<int> columns) =>
        new(Pass.List, cursors.Length, cursors, columns, default);

    /// <summary>
    /// Adds to the values: first the diagonal's, then those of a pattern with sorted rows and no diagonal.
    /// </summary>
    public static SparseSink Summing(Span<int> offsets, Span<int> columns, Span<double> values) =>
        new(Pass.Sum, offsets.Length - 1, offsets, columns, values);

    /// <summary>Takes a row, or a column if transposed. Empty values are all 1.</summary>
    /// <exception cref="ArgumentException">An entry that is not 0 lies outside the pattern.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRow<T>(
        int row, scoped ReadOnlySpan<int> columns, scoped ReadOnlySpan<T> values, double weight, bool transposed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_pass == Pass.Count)
        {
            int count = 0;
            foreach (int column in columns)
            {
                count += column != row ? 1 : 0;
            }

            _rows[row] += count;
        }
        else if (_pass == Pass.List)
        {
            List(row, columns);
        }
        else
        {
            Sum(row, columns, values, weight, transposed);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void List(int row, scoped ReadOnlySpan<int> columns)
    {
        Span<int> listed = _columns;
        int next = _rows[row];
        foreach (int column in columns)
        {
            if (column != row)
            {
                listed[next++] = column;
            }
        }

        _rows[row] = next;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sum<T>(
        int row, scoped ReadOnlySpan<int> columns, scoped ReadOnlySpan<T> values, double weight, bool transposed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A sorted row meets the pattern's entries in turn, and needs no search.
        int start = _rows[row], next = 0;
        ReadOnlySpan<int> expected = _columns.Slice(start, transposed ? 0 : _rows[row + 1] - start);
        Span<double> sums = _values.Slice(Size + start, expected.Length);
        for (int p = 0; p < columns.Length; p++)
        {
            int column = columns[p];
            double value = values.IsEmpty ? weight : weight * values[p].ToDouble();
            if ((uint)next < (uint)expected.Length && expected[next] == column)
            {
                sums[next++] += value;
            }
            else if (column == row)
            {
                _values[row] += value;
            }
            else if (value != 0)
            {
                int place = transposed ? Find(column, row) : Find(row, column);
                _values[Size + place] += value;
                next = place + 1 - start;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Find(int row, int column)
    {
        int found = _columns[_rows[row].._rows[row + 1]].BinarySearch(column);
        if (found < 0)
        {
            Throw.Argument(
                "a", $"Entry ({row}, {column}) is not in the pattern that was analyzed. Analyze this matrix anew.");
        }

        return _rows[row] + found;
    }
}
