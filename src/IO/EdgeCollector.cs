using System.Runtime.InteropServices;

namespace RandSimd.IO;

/// <summary>Gathers a file's edges, and says what was dropped to make the graph simple.</summary>
internal sealed class EdgeCollector(Content content)
{
    private readonly List<int> _sources = [];
    private readonly List<int> _targets = [];
    private long _loops;

    public bool HasFurtherColumns { get; set; }

    public void Add(int source, int target)
    {
        _loops += source == target ? 1 : 0;
        _sources.Add(source);
        _targets.Add(target);
    }

    public Graph ToGraph(int vertexCount)
    {
        Graph graph = Graph.FromEdges(vertexCount, CollectionsMarshal.AsSpan(_sources), CollectionsMarshal.AsSpan(_targets));
        long repeats = _sources.Count - _loops - graph.EdgeCount;
        if (repeats > 0 || _loops > 0)
        {
            content.Note($"read as simple and undirected: dropped {repeats} repeated or reversed edges and {_loops} self-loops.");
        }

        if (HasFurtherColumns)
        {
            content.Note($"dropped weights and further columns.");
        }

        return graph;
    }
}
