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
        using FileStream stream = File.OpenRead(path);
        return Read(stream, path, options);
    }

    /// <summary>Reads a stream to its end, and leaves it open.</summary>
    /// <param name="stream">The content.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="options">How to read it, and where to report what was dropped.</param>
    /// <exception cref="DataFormatException">The content is malformed.</exception>
    public static Graph Read(Stream stream, string name, ReadOptions? options = null) => Read(new Content(stream, name, options), knownToBeGraph: true);

    internal static Graph Read(Content content, bool knownToBeGraph) =>
        content.IsNpy || content.IsMatrixMarket ? FromAdjacency(content)
        : PajekReader.Recognizes(content) ? PajekReader.Read(content)
        : EdgeListReader.Read(content, knownToBeGraph);

    private static Graph FromAdjacency(Content content)
    {
        StoredMatrix<double> matrix = MatrixFile.Read<double>(content);
        if (matrix.Rows != matrix.Columns)
        {
            throw content.Error($"an adjacency matrix must be square, but this is {matrix.Rows} × {matrix.Columns}.");
        }

        var edges = new EdgeCollector(content);
        var sparse = matrix as CsrMatrix<double>;
        ReadOnlySpan<double> values = (sparse?.Values ?? ((DenseMatrix<double>)matrix).Values).Span;
        for (int i = 0, p = 0; i < matrix.Rows; i++)
        {
            for (int end = sparse?.RowOffsets.Span[i + 1] ?? (p + matrix.Columns); p < end; p++)
            {
                if (values[p] != 0)
                {
                    edges.Add(i, sparse?.ColumnIndices.Span[p] ?? (p % matrix.Columns));
                    edges.HasFurtherColumns |= values[p] != 1;
                }
            }
        }

        return edges.ToGraph(matrix.Rows);
    }
}
