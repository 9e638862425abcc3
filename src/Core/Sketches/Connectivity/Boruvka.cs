namespace RandSimd;

/// <summary>Borůvka's method on sketches. In the sum of a component's buckets its inner edges cancel, so each bucket that holds one edge gives a way out.</summary>
/// <remarks>Each round must use buckets of its own, as the components depend on those before.</remarks>
internal sealed class Boruvka(IncidenceCode code)
{
    private readonly DisjointSets _sets = new(code.VertexCount);
    private readonly List<(int Source, int Target)> _forest = [];
    private readonly List<int> _openRoots = [];
    private readonly bool[] _open = new bool[code.VertexCount];

    /// <summary>For each vertex, its component's least vertex when the round began; −1 once nothing is known to leave that component.</summary>
    public int[] Roots { get; } = [.. Enumerable.Range(0, code.VertexCount)];

    /// <summary>Joins a component along every edge that its sum for the round gives away. Buckets that were drawn from before still show whether it is whole.</summary>
    /// <exception cref="ConnectivityException">An edge cannot be right.</exception>
    public void Visit(int root, ReadOnlySpan<long> sum, bool mayDraw)
    {
        if (sum.ContainsAnyExcept(0))
        {
            _openRoots.Add(root);
        }

        for (int i = 0; i < sum.Length && mayDraw; i += 2)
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

    /// <summary>Starts the next round, and says whether there is any need for one.</summary>
    public bool TryAdvance()
    {
        // A component that looked whole but was joined all the same stays in, so that the next round can name the edge.
        Array.Clear(_open);
        foreach (int root in _openRoots)
        {
            _open[_sets.Root(root)] = true;
        }

        for (int vertex = 0; vertex < Roots.Length; vertex++)
        {
            Roots[vertex] = _open[_sets.Root(vertex)] ? _sets.Root(vertex) : -1;
        }

        bool needed = _openRoots.Count > 0;
        _openRoots.Clear();
        return needed;
    }

    public ConnectedComponents ToComponents() => new(_sets, code.VertexCount, _forest);
}
