namespace RandSimd.IO;

/// <summary>Pajek networks: *Vertices, then any of *Edges, *Arcs, *Edgeslist, *Arcslist and *Matrix.</summary>
internal static class PajekReader
{
    public static bool Recognizes(Source source) => source.Lines.Peek(1).FirstOrDefault(line => line.HasData) is { } first
        && SampleRow.Split(source, first, 0).Cells is [var word, ..] && word.Text.ToLowerInvariant() is "*vertices" or "*network";

    /// <summary>Hands each edge to the sink, and returns the number of vertices.</summary>
    public static int Read(Source source, EdgeSink sink)
    {
        string section = "";
        int vertices = 0, matrixRow = 0;
        bool further = false;
        while (source.Lines.NextData(out Fields fields))
        {
            if (fields.Rest.TrimStart(" \t"u8).StartsWith((byte)'*'))
            {
                RequireWholeMatrix(source, section, matrixRow, vertices);
                (section, matrixRow) = (fields.Word(), 0);
                vertices = section switch
                {
                    "*vertices" when vertices == 0 => (int)fields.Integer("vertex count", 0, Source.MaxDimension),
                    "*network" or "*edges" or "*arcs" or "*edgeslist" or "*arcslist" or "*matrix" => vertices,
                    _ => throw fields.Error($"the Pajek section '{section}' cannot be read here."),
                };
            }
            else if (section == "*vertices")
            {
                fields.Integer("vertex", 1, vertices);
            }
            else if (section == "*matrix")
            {
                further |= ReadMatrixRow(ref fields, matrixRow < vertices ? matrixRow++ : throw fields.Error($"the matrix has more than {vertices} rows."), vertices, sink);
            }
            else
            {
                bool list = section is "*edgeslist" or "*arcslist";
                int from = (int)fields.Integer("vertex", 1, vertices) - 1;
                for (bool more = !list || !fields.IsAtEnd; more; more = list && !fields.IsAtEnd)
                {
                    sink.Add(from, (int)fields.Integer("vertex", 1, vertices) - 1, 1);
                }

                further |= !fields.IsAtEnd;
            }
        }

        RequireWholeMatrix(source, section, matrixRow, vertices);
        if (further)
        {
            source.Note($"dropped weights and further columns.");
        }

        return vertices;
    }

    private static bool ReadMatrixRow(ref Fields fields, int row, int vertices, EdgeSink sink)
    {
        bool weighted = false;
        for (int column = 0; column < vertices; column++)
        {
            if (fields.Number<double>("entry") is not 0 and var weight)
            {
                sink.Add(row, column, 1);
                weighted |= weight != 1;
            }
        }

        fields.RequireEnd();
        return weighted;
    }

    private static void RequireWholeMatrix(Source source, string section, int rows, int vertices)
    {
        if (section == "*matrix" && rows < vertices)
        {
            throw source.Error($"the matrix ends after {rows} of its {vertices} rows.", source.Lines.Number);
        }
    }
}
