using System.Runtime.CompilerServices;

namespace RandSimd.IO;

/// <summary>Takes a file's edges as they are read, repeats and self-loops included.</summary>
internal abstract class EdgeSink
{
    /// <summary>If set, an edge list's ids are the vertices themselves, from 0 up to this count. Otherwise they are numbered as they first appear.</summary>
    public int? FixedVertexCount { get; init; }

    public VertexNames Names { get; } = new();

    /// <summary>The delta is 1, or −1 for a deletion.</summary>
    public abstract void Add(int source, int target, int delta);

    /// <summary>Inserts edges whose ends follow one another.</summary>
    public virtual void AddPairs(ReadOnlySpan<long> ends)
    {
        for (int i = 0; i < ends.Length; i += 2)
        {
            Add((int)ends[i], (int)ends[i + 1], 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Vertex(ref Fields fields, string what) => FixedVertexCount is { } count ? (int)fields.Integer(what, 0, count - 1) : Names.Read(ref fields, what);
}

/// <summary>Gathers the edges, and says what was dropped to make the graph simple.</summary>
internal sealed class EdgeCollector(Source file) : EdgeSink, IDisposable
{
    private readonly NativeList<int> _sources = new(file);
    private readonly NativeList<int> _targets = new(file);
    private long _loops;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(int source, int target, int delta)
    {
        _loops += source == target ? 1 : 0;
        _sources.Add(source);
        _targets.Add(target);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddPairs(ReadOnlySpan<long> ends)
    {
        Span<int> sources = _sources.Append(ends.Length / 2), targets = _targets.Append(sources.Length);
        int loops = 0;
        for (int i = 0; i < sources.Length; i++)
        {
            (sources[i], targets[i]) = ((int)ends[2 * i], (int)ends[(2 * i) + 1]);
            loops += sources[i] == targets[i] ? 1 : 0;
        }

        _loops += loops;
    }

    public Graph ToGraph(int vertexCount)
    {
        long listed = _sources.Count <= Array.MaxLength / 2 ? _sources.Count : throw file.Error($"there are more than {Array.MaxLength / 2} edges, which is the limit.");

        // The list is let go as soon as it has been grouped, before the graph takes its own memory.
        (int[] starts, int[] smaller) = Graph.GroupByLargerEnd(vertexCount, _sources.Items, _targets.Items);
        Dispose();
        Graph graph = Graph.FromGroups(starts, smaller);
        long repeats = listed - _loops - graph.EdgeCount;
        if (repeats > 0 || _loops > 0)
        {
            file.Note($"read as simple and undirected: dropped {repeats} repeated or reversed edges and {_loops} self-loops.");
        }

        return graph;
    }

    public void Dispose()
    {
        _sources.Dispose();
        _targets.Dispose();
    }
}
