namespace RandSimd;

/// <summary>Collects a weighted sum of diagonals, so that nested combinators need no scratch for theirs. The default collects nothing.</summary>
internal readonly ref struct DiagonalSum<T>(Span<T> totals, T weight)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Span<T> _totals = totals;

    public int Length => _totals.Length;

    public DiagonalSum<T> Times(T factor) => new(_totals, weight * factor);

    public void Add(int index, T entry) => _totals[index] += weight * entry;

    public void AddToAll(T entry)
    {
        for (int i = 0; i < Length; i++)
        {
            Add(i, entry);
        }
    }
}
