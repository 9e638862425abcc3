namespace RandSimd;

/// <summary>A graph's connected components at one moment. It never changes, and its queries take constant time and allocate nothing.</summary>
public sealed class ConnectedComponents
{
    private readonly int[] _labels;

    internal ConnectedComponents(DisjointSets sets, int vertexCount, List<(int Source, int Target)> forest)
    {
        _labels = new int[vertexCount];
        for (int vertex = 0; vertex < vertexCount; vertex++)
        {
            _labels[vertex] = sets.Root(vertex) == vertex ? Count++ : _labels[sets.Root(vertex)];
        }

        SpanningForest = forest.ToArray();
    }

    /// <summary>The number of components. A vertex without edges is one.</summary>
    public int Count { get; }

    /// <summary>The number of vertices.</summary>
    public int VertexCount => _labels.Length;

    /// <summary>Edges of the graph that connect each component without a cycle, each with its smaller end first.</summary>
    public ReadOnlyMemory<(int Source, int Target)> SpanningForest { get; }

    /// <summary>A vertex's component. They are numbered from 0, in the order of their least vertices.</summary>
    /// <param name="vertex">The vertex.</param>
    public int GetComponent(int vertex)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(vertex);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(vertex, VertexCount);
        return _labels[vertex];
    }

    /// <summary>Whether a path joins two vertices.</summary>
    /// <param name="first">One vertex.</param>
    /// <param name="second">The other.</param>
    public bool AreConnected(int first, int second) => GetComponent(first) == GetComponent(second);
}
