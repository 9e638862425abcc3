using System.Runtime.CompilerServices;

namespace RandSimd.IO;

/// <summary>One edge a line, as SNAP, KONECT and CSV exports have it.</summary>
internal static class EdgeListReader
{
    /// <summary>Hands each edge to the sink, and returns the number of vertices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Read(Source source, EdgeListLayout layout, EdgeSink sink)
    {
        if (layout.IsBipartite && sink.FixedVertexCount is not null)
        {
            throw source.Error($"the graph is bipartite and numbers each side from 1, so its vertices cannot be 0 to N − 1.");
        }

        layout.RequireClearEnds();
        layout.NoteGuesses();
        LineReader lines = source.Lines;
        lines.Separator = layout.Separator;
        (int first, int second) = layout.Columns;
        VertexNames names = sink.Names;
        names.ExpectsNumbers = layout.HasNumericIds;
        long edges = 0, comments = 0, firstLine = layout.FirstLine;
        bool further = second > 1, lookAlikes = false;
        Span<long> room = stackalloc long[1024];
        Span<double> weights = stackalloc double[room.Length / 2];
        while (lines.Next(out Fields fields))
        {
            if (LineReader.IsComment(fields.Rest) && !(lines.Number > firstLine && names.HasText && StartsWithName(fields.Rest, layout)))
            {
                if (fields.Rest is [(byte)'#', >= (byte)'A' and <= (byte)'Z', ..] && !fields.Rest.Contains((byte)'"') && NumberText.IsMissing((fields with { }).Next()))
                {
                    throw source.Error($"the first vertex is a spreadsheet's error value.", lines.Number, 1);
                }

                comments += lines.Number > firstLine ? 1 : 0;
                lookAlikes |= StartsWithName(fields.Rest, layout);
            }
            else if (lines.Number >= firstLine && !LineReader.IsOnlySeparators(fields.Rest))
            {
                Skip(ref fields, first);
                int from = sink.Vertex(ref fields, "first vertex");
                Skip(ref fields, second - first - 1);
                sink.Add(from, layout.IsBipartite ? names.Find(-fields.Integer("second vertex", 1, long.MaxValue)) : sink.Vertex(ref fields, "second vertex"), 1);
                if (!fields.IsAtEnd)
                {
                    further = true;
                    if (names.HasText)
                    {
                        layout.RequireWholeNames(fields.Rest, fields.Column);
                    }
                }

                edges++;
                edges += second == 1 && !layout.IsBipartite && layout.Width <= 3 ? ReadPairs(lines, sink, room, further ? weights : default) : 0;
            }
        }

        if (edges == 0 || layout.IsSquareTable(edges, sink.FixedVertexCount ?? names.Count))
        {
            throw edges == 0 ? source.Error($"the file has no edges.") : source.Error($"this looks like an adjacency matrix, not a list of edges. If it is one, say so with --as matrix.");
        }

        if (names is { ExpectsNumbers: true, FirstText: { } text })
        {
            source.Note($"took '{text}' for a vertex, though the ids start out as numbers.");
        }

        layout.NoteSizeLine(edges, sink.FixedVertexCount ?? names.Count);
        Note(source, layout, further, comments > 0 || (lookAlikes && names.HasText));
        return names.Count;
    }

    /// <summary>Looking a batch of ids up in a loop of its own lets the cache misses overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long ReadPairs(LineReader lines, EdgeSink sink, Span<long> room, Span<double> weights)
    {
        long edges = 0;
        long last = sink.FixedVertexCount - 1 ?? long.MaxValue;
        for (Span<long> ids; !(ids = room[..(2 * lines.Scan(new(lines.Separator, 0, last, last), room, weights))]).IsEmpty; edges += ids.Length / 2)
        {
            if (sink.FixedVertexCount is null)
            {
                sink.Names.FindAll(ids);
            }

            sink.AddPairs(ids);
        }

        return edges;
    }

    /// <summary>Names may be hashtags: such a line has no blank after its mark, and splits as the others do.</summary>
    private static bool StartsWithName(ReadOnlySpan<byte> line, EdgeListLayout layout) =>
        line is [(byte)'#' or (byte)'%', > (byte)'%', ..] && line.Count(layout.Separator == 0 ? (byte)' ' : layout.Separator) == layout.Width - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Skip(ref Fields fields, int count)
    {
        for (int i = 0; i < count; i++)
        {
            fields.Next();
        }
    }

    private static void Note(Source source, EdgeListLayout layout, bool further, bool comments)
    {
        if (further)
        {
            source.Note($"dropped weights and further columns.");
        }

        if (comments)
        {
            source.Note($"skipped lines that start with # or % as comments; put such a name in quotes.");
        }

        if (layout.IsBipartite)
        {
            source.Note($"the graph is bipartite, so the same number in the two columns is two vertices.");
        }
    }
}
