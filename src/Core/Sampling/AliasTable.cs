namespace RandSimd;

/// <summary>Draws indices in proportion to their weights, in constant time and from one random word each.</summary>
/// <remarks>
/// A zero weight is never drawn. Draw i is a pure function of the seed and i, the same on every CPU, so any number of threads
/// may draw at once; none may while <see cref="Build"/> runs.
/// </remarks>
public sealed class AliasTable
{
    private readonly Memory<long> _storage;

    /// <summary>Makes a table in the caller's memory. It is empty until <see cref="Build"/> is called.</summary>
    /// <param name="storage">As long as <see cref="GetStorageLength"/> says for the most weights that it is to hold.</param>
    public AliasTable(Memory<long> storage) => _storage = storage;

    /// <summary>The number of weights.</summary>
    public int Count { get; private set; }

    internal AliasCells Cells => Count > 0 ? new(_storage.Span, Count) : throw new InvalidOperationException("The alias table is empty: call Build first.");

    /// <summary>The elements of storage that a table needs: between two and three for each weight.</summary>
    /// <param name="count">The number of weights, from 1 to 2²⁹.</param>
    public static int GetStorageLength(int count) => AliasCells.GetStorageLength(count);

    /// <summary>Builds a table in memory of its own.</summary>
    /// <param name="weights">Finite, not negative, and not all zero.</param>
    /// <exception cref="ArgumentException">A weight is not allowed; the message gives its index.</exception>
    public static AliasTable Create<T>(ReadOnlySpan<T> weights)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var table = new AliasTable(new long[GetStorageLength(Math.Max(weights.Length, 1))]);
        table.Build(weights);
        return table;
    }

    /// <summary>Replaces the weights, in O(n) and without allocating. If it throws, the table is as it was.</summary>
    /// <param name="weights">Finite, not negative, and not all zero.</param>
    /// <exception cref="ArgumentException">A weight is not allowed, and the message gives its index; or the storage is too short.</exception>
    public void Build<T>(ReadOnlySpan<T> weights)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double largest = WeightedSampling.Check(weights).Largest;
        if (_storage.Length < GetStorageLength(weights.Length))
        {
            Throw.Argument(nameof(weights), $"{weights.Length} weights need {GetStorageLength(weights.Length)} elements of storage, but the table has {_storage.Length}.");
        }

        new AliasCells(_storage.Span, weights.Length).Build(weights, largest);
        Count = weights.Length;
    }

    /// <summary>The probability with which an index really is drawn: a multiple of 2⁻⁶², and at least that for a positive weight.</summary>
    /// <param name="index">From 0 to <see cref="Count"/> − 1.</param>
    public double GetProbability(int index)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
        return Cells.Probability(index);
    }

    /// <summary>The index that a word from the caller's own generator stands for.</summary>
    /// <param name="randomWord">64 uniformly random bits; <see cref="Random.NextInt64()"/> has too few.</param>
    public int Select(ulong randomWord) => Cells.Select(randomWord);

    /// <summary>One draw of a seed's sequence.</summary>
    /// <param name="seed">Picks the sequence.</param>
    /// <param name="draw">The place in it.</param>
    public int Draw(ulong seed, long draw) => Cells.Select(new WordStream(seed, StreamId.Draws)[draw]);

    /// <summary>Many consecutive draws of a seed's sequence, in SIMD lanes.</summary>
    /// <param name="indices">Receives them.</param>
    /// <param name="seed">Picks the sequence.</param>
    /// <param name="firstDraw">The place in it of the first.</param>
    public void Fill(Span<int> indices, ulong seed, long firstDraw = 0) => Cells.Fill(indices, new WordStream(seed, StreamId.Draws), firstDraw);
}
