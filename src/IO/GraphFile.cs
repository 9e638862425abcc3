namespace RandSimd.IO;

/// <summary>Reads edge lists, Pajek networks and adjacency matrices, plain or gzipped, as simple undirected graphs.</summary>
public static class GraphFile
{
    /// <summary>Reads a file. Its vertices are those that it names or declares.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">How to read it, and where to report what was dropped.</param>
    /// <exception cref="DataFormatException">The file is malformed.</exception>
    public static Graph Read(string path, ReadOptions? options = null)
    {
        using Source source = Source.Open(path, options);
        return Read(source, asMatrix: false);
    }

    /// <summary>Reads a stream to its end, and leaves it open.</summary>
    /// <param name="stream">The content.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="options">How to read it, and where to report what was dropped.</param>
    /// <exception cref="DataFormatException">The content is malformed.</exception>
    public static Graph Read(Stream stream, string name, ReadOptions? options = null)
    {
        using Source source = Source.Over(stream, name, options);
        return Read(source, asMatrix: false);
    }

    internal static Graph Read(Source source, bool asMatrix)
    {
        using var edges = new EdgeCollector(source);
        return edges.ToGraph(ReadEdges(source, asMatrix, edges));
    }

    /// <summary>Hands each edge to the sink, and returns the number of vertices. A table is an adjacency matrix only if <paramref name="asMatrix"/>.</summary>
    internal static int ReadEdges(Source source, bool asMatrix, EdgeSink sink)
    {
        int vertices = asMatrix || MatrixFile.IsCertain(source) ? ReadAdjacency(source, sink)
            : PajekReader.Recognizes(source) ? PajekReader.Read(source, sink)
            : EdgeListReader.Read(source, new EdgeListLayout(source), sink);
        return vertices > sink.FixedVertexCount ? throw source.Error($"the file declares {vertices} vertices, more than the {sink.FixedVertexCount} given.") : sink.FixedVertexCount ?? vertices;
    }

    /// <summary>Whether a file of unknown kind is more likely a graph than a matrix. A guess that could go either way is noted.</summary>
    internal static bool IsLikely(Source source)
    {
        if (MatrixFile.IsCertain(source) || PajekReader.Recognizes(source))
        {
            return !MatrixFile.IsCertain(source);
        }

        var layout = new EdgeListLayout(source);
        bool graph = !layout.LooksLikeTable && !layout.IsWideTable;
        if (layout.CouldBeTable && layout.Width > 1)
        {
            source.Note($"took it for {(graph ? "a list of edges; --as matrix" : "a table; --as graph")} says otherwise.");
        }

        return graph;
    }

    private static int ReadAdjacency(Source source, EdgeSink sink)
    {
        StoredMatrix<double> matrix = MatrixFile.Read<double>(source);
        if (matrix.Rows != matrix.Columns)
        {
            throw source.Error($"an adjacency matrix must be square, but this is {matrix.Rows} × {matrix.Columns}.");
        }

        bool weighted = false;
        foreach ((int row, int column, double value) in MatrixRows.Entries(matrix))
        {
            // A mirrored entry is the same edge.
            if (value != 0 && (row >= column || MatrixRows.At(matrix, column, row) == 0))
            {
                sink.Add(row, column, 1);
            }

            weighted |= value is not (0 or 1);
        }

        if (weighted)
        {
            source.Note($"dropped the weights: every entry that is not zero is an edge.");
        }

        return matrix.Rows;
    }
}
