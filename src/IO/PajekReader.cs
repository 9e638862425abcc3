namespace RandSimd.IO;

/// <summary>Pajek networks: *Vertices, then any of *Edges, *Arcs, *Edgeslist and *Arcslist.</summary>
internal static class PajekReader
{
    public static bool Recognizes(Content content)
    {
        var lines = new LineReader(content);
        return lines.NextLine() && lines.Rest.TrimStart(" \t"u8).StartsWith((byte)'*') && lines.Word() is "*vertices" or "*network";
    }

    public static Graph Read(Content content)
    {
        var lines = new LineReader(content);
        var edges = new EdgeCollector(content);
        string section = "";
        int vertices = 0;
        while (lines.NextLine())
        {
            if (lines.Rest.TrimStart(" \t"u8).StartsWith((byte)'*'))
            {
                section = lines.Word();
                vertices = section switch
                {
                    "*vertices" when vertices == 0 => (int)lines.Integer("vertex count", 0, Content.MaxDimension),
                    "*network" or "*edges" or "*arcs" or "*edgeslist" or "*arcslist" => vertices,
                    _ => throw lines.Error($"the Pajek section '{section}' cannot be read here."),
                };
            }
            else if (section != "*vertices")
            {
                bool list = section is "*edgeslist" or "*arcslist";
                int source = (int)lines.Integer("vertex", 1, vertices) - 1;
                for (bool more = !list || !lines.Rest.IsEmpty; more; more = list && !lines.Rest.IsEmpty)
                {
                    edges.Add(source, (int)lines.Integer("vertex", 1, vertices) - 1);
                }

                edges.HasFurtherColumns |= !lines.Rest.IsEmpty;
            }
        }

        return edges.ToGraph(vertices);
    }
}
