namespace RandSimd;

/// <summary>Borůvka's method on sketches. In the sum of a component's buckets its inner edges cancel, so each bucket that holds one edge gives a way out.</summary>
/// <remarks>Each round must use buckets of its own, as the components depend on those before.</remarks>
internal sealed class Boruvka(IncidenceCode code)
{
    private readonly DisjointSets _sets = new(code.VertexCount);
    private readonly List<(int Source, int Target)> _forest = [];

    /// <summary>For each vertex, its component's least vertex when the round began; −1 once nothing is known to leave that component.</summary>
    public int[] Roots { get; } = [.. Enumerable.Range(0, code.VertexCount)];

    /// <summary>Joins a component along every edge that its sum for the round gives away.</summary>
    /// <exception cref="ConnectivityException">An edge cannot be right.</exception>
    public void Visit(int root, ReadOnlySpan<long> sum)
    {
        for (int i = 0; i < sum.Length; i += 2)
        {
            if (sum[i] != 0 && code.TryDecode(sum[i], sum[i + 1], out int smaller, out int larger, out long count))
            {
                bool holdsSmaller = Roots[smaller] == root;
                if (holdsSmaller == (Roots[larger] == root) || Roots[holdsSmaller ? larger : smaller] < 0)
                {
                    throw new ConnectivityException(ConnectivityFault.EndsDisagree, (smaller, larger));
                }

                if (holdsSmaller != count > 0)
                {
                    throw new ConnectivityException(ConnectivityFault.AbsentEdgeDeleted, (smaller, larger));
                }

                if (_sets.TryJoin(smaller, larger))
                {
                    _forest.Add((smaller, larger));
                }
            }
        }
    }

    /// <summary>Starts the next round, given which roots' sums were not zero.</summary>
    public void Advance(ReadOnlySpan<bool> open)
    {
        for (int vertex = 0; vertex < Roots.Length; vertex++)
        {
            Roots[vertex] = Roots[vertex] >= 0 && open[Roots[vertex]] ? _sets.Root(vertex) : -1;
        }
    }

    public Components ToComponents() => new(_sets, code.VertexCount, _forest);
}
