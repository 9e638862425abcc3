namespace RandSimd;

/// <summary>Validated CSR arrays. Empty values mean that every stored entry is 1.</summary>
internal readonly ref struct CsrEntries<T>(ReadOnlySpan<int> offsets, ReadOnlySpan<int> indices, ReadOnlySpan<T> values)
    where T : INumberBase<T>
{
    public ReadOnlySpan<int> Offsets { get; } = offsets;

    public ReadOnlySpan<int> Indices { get; } = indices;

    public ReadOnlySpan<T> Values { get; } = values;

    public T Value(int position) => Values.IsEmpty ? T.One : Values[position];
}
