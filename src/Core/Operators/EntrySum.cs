namespace RandSimd;

/// <summary>
/// Collects a weighted sum of operators' diagonals, or of all their entries, so that nested combinators need no scratch
/// for theirs. The default collects nothing.
/// </summary>
internal readonly ref struct EntrySum<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Span<T> _diagonal;
    private readonly Span2D<double> _all;

    public EntrySum(Span<T> diagonal)
    {
        _diagonal = diagonal;
        Weight = T.One;
    }

    public EntrySum(Span2D<double> all)
    {
        _all = all;
        Weight = T.One;
    }

    /// <summary>How many entries of the diagonal are wanted, with or without the rest.</summary>
    public int DiagonalLength => WantsAll ? Math.Min(_all.Height, _all.Width) : _diagonal.Length;

    public bool WantsAll => !_all.IsEmpty;

    private T Weight { get; init; }

    private bool IsTransposed { get; init; }

    public EntrySum<T> Times(T factor) => this with { Weight = Weight * factor };

    public EntrySum<T> Transposed() => this with { IsTransposed = !IsTransposed };

    public void Add(int row, int column, T entry)
    {
        if (WantsAll)
        {
            (IsTransposed ? ref _all[column, row] : ref _all[row, column]) += Weight.ToDouble() * entry.ToDouble();
        }
        else if (row == column)
        {
            _diagonal[row] += Weight * entry;
        }
    }

    /// <summary>Adds a block whose corner lies at the given place, if all entries are wanted.</summary>
    public void Add(int row, int column, scoped ReadOnlySpan2D<T> block)
    {
        // Strips keep the transposed case within the cache.
        const int Strip = 64;
        for (int first = 0; first < block.Width && WantsAll; first += Strip)
        {
            for (int i = 0; i < block.Height; i++)
            {
                ReadOnlySpan<T> entries = block.GetRowSpan(i);
                for (int j = first; j < Math.Min(first + Strip, entries.Length); j++)
                {
                    Add(row + i, column + j, entries[j]);
                }
            }
        }
    }

    public void AddToDiagonal(T entry)
    {
        for (int i = 0; i < DiagonalLength; i++)
        {
            Add(i, i, entry);
        }
    }
}
