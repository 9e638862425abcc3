using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>What one pass over a square matrix's entries gathers: each row's sums, and which rows are linked.</summary>
/// <remarks>
/// An entry off the diagonal counts half to its row's radius and half to its column's. So the sums bound xᵀAx even
/// where the terms of a sum of operators are not symmetric one by one, or cancel.
/// </remarks>
internal readonly ref struct EntryGraph
{
    // Union-find: a component's root is its first row.
    private readonly Span<int> _parents;
    private readonly ref Extremes _extremes;

    private EntryGraph(Span<RowSums> rows, Span<int> parents, ref Extremes extremes)
    {
        Rows = rows;
        _parents = parents;
        _extremes = ref extremes;
    }

    public Span<RowSums> Rows { get; }

    /// <summary>The least magnitude among some entries that link each component.</summary>
    public double WeakestLink => _extremes.WeakestLink;

    /// <summary>The most entries that one operator has in a row.</summary>
    public int LongestRow => _extremes.LongestRow;

    public static long GetScratchLength<T>(int size)
        where T : unmanaged => Scratch<T>.Of<RowSums>(size) + Scratch<T>.Of<int>(size) + Scratch<T>.Of<Extremes>(1);

    /// <summary>The graph of a matrix of zeros.</summary>
    public static EntryGraph Take<T>(int size, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<RowSums> rows = workspace.Take<RowSums>(size);
        Span<int> parents = workspace.Take<int>(size);
        Span<Extremes> extremes = workspace.Take<Extremes>(1);
        rows.Clear();
        for (int i = 0; i < size; i++)
        {
            parents[i] = i;
        }

        extremes[0] = new Extremes { WeakestLink = double.PositiveInfinity };
        return new(rows, parents, ref extremes[0]);
    }

    /// <summary>The first row of a row's component.</summary>
    public int Root(int row)
    {
        while (_parents[row] != row)
        {
            row = _parents[row] = _parents[_parents[row]];
        }

        return row;
    }

    public void Add(int row, int column, double entry)
    {
        if (row == column)
        {
            Rows[row].Diagonal += entry;
            return;
        }

        _extremes.LongestRow = Rows.Length;
        AddRow<double>(row, [column], [entry], weight: 1);
    }

    /// <summary>Adds weighted entries of one row. Empty values are all 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRow<T>(int row, scoped ReadOnlySpan<int> columns, scoped ReadOnlySpan<T> values, double weight)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<RowSums> rows = Rows;
        Span<int> parents = _parents;
        int root = Root(row);
        double halves = 0, sum = 0;
        for (int p = 0; p < columns.Length; p++)
        {
            int column = columns[p];
            double entry = values.IsEmpty ? weight : weight * values[p].ToDouble(), half = Math.Abs(entry) / 2;
            if (column == row)
            {
                rows[row].Diagonal += entry;
                continue;
            }

            sum += entry;
            halves += half;
            rows[column].Radius += half;
            if (parents[column] != root && entry != 0)
            {
                root = Link(root, column, Math.Abs(entry));
            }
        }

        rows[row].Radius += halves;
        rows[row].OffDiagonal += sum;
        _extremes.LongestRow = Math.Max(_extremes.LongestRow, columns.Length);
    }

    /// <summary>Adds a weighted block whose corner lies at the given place.</summary>
    public void AddBlock<T>(int row, int column, scoped ReadOnlySpan2D<T> block, double weight)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A strip's sums stay in the cache.
        const int Strip = 512;
        Span<int> columns = stackalloc int[Math.Min(Strip, block.Width)];
        for (int first = 0; first < block.Width; first += Strip)
        {
            int count = Math.Min(Strip, block.Width - first);
            for (int j = 0; j < count; j++)
            {
                columns[j] = column + first + j;
            }

            for (int i = 0; i < block.Height; i++)
            {
                AddRow(row + i, columns[..count], block.GetRowSpan(i).Slice(first, count), weight);
            }

            _extremes.LongestRow = Rows.Length;
        }
    }

    /// <summary>Joins a row's component to that of a root, and returns the root of both.</summary>
    private int Link(int root, int row, double magnitude)
    {
        int other = Root(row), first = Math.Min(root, other);
        if (other != root)
        {
            _parents[Math.Max(root, other)] = first;
            _extremes.WeakestLink = Math.Min(_extremes.WeakestLink, magnitude);
        }

        _parents[row] = first;
        return first;
    }

    private struct Extremes
    {
        public double WeakestLink;
        public int LongestRow;
    }
}

/// <summary>One row of an <see cref="EntryGraph"/>.</summary>
internal struct RowSums
{
    public double Diagonal;

    /// <summary>The sum of the other entries.</summary>
    public double OffDiagonal;

    /// <summary>Gershgorin's radius: the sum of their magnitudes.</summary>
    public double Radius;
}
