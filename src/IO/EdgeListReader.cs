using System.Runtime.InteropServices;
using System.Text;

namespace RandSimd.IO;

/// <summary>One edge a line, as SNAP, KONECT and CSV exports have it. Vertices are numbered as they first appear.</summary>
internal static class EdgeListReader
{
    // KONECT's widest line is source, target, weight and time.
    private const int MaxUsualColumns = 4;

    private static readonly string[] SourceNames = ["source", "src", "from", "fromnodeid", "node1", "node_1", "id1", "id_1"];
    private static readonly string[] TargetNames = ["target", "dst", "to", "tonodeid", "node2", "node_2", "id2", "id_2"];

    /// <summary>Reads the list. Unless it is known to be a graph, one that looks like a table of numbers is refused.</summary>
    public static Graph Read(Content content, bool knownToBeGraph)
    {
        var lines = new LineReader(content);
        if (!lines.NextLine())
        {
            throw content.Error($"the file has no edges.");
        }

        // The second line is data whether or not the first is a header.
        LineReader data = lines;
        data = data.NextLine() ? data : lines;
        lines.Separator = data.Separator = FindSeparator(data, lines.Rest);
        if (!knownToBeGraph && LooksLikeTable(data))
        {
            throw data.Error($"this looks like a table, which cannot be read as a matrix. If it is an edge list, say so with --as graph.");
        }

        (int first, int second)? named = content.HasHeader == false ? null : FindNamedColumns(lines);
        (int firstColumn, int secondColumn) = named ?? (0, 1);
        bool header = content.HasHeader ?? (named is not null || LooksLikeHeader(lines, data, content));
        var edges = new EdgeCollector(content);
        var vertices = new VertexNames();
        for (bool more = !header || lines.NextLine(); more; more = lines.NextLine())
        {
            Skip(ref lines, firstColumn);
            int source = vertices.Read(ref lines, "first vertex");
            Skip(ref lines, secondColumn - firstColumn - 1);
            edges.Add(source, vertices.Read(ref lines, "second vertex"));
            edges.HasFurtherColumns |= secondColumn > 1 || !lines.Rest.IsEmpty;
        }

        return vertices.Count > 0 ? edges.ToGraph(vertices.Count) : throw content.Error($"the file has no edges.");
    }

    private static byte FindSeparator(LineReader line, ReadOnlySpan<byte> firstLine)
    {
        LineReader words = line;
        if (LineReader.TryInteger(words.Field(), out _) && LineReader.TryInteger(words.Field(), out _))
        {
            return 0;
        }

        // A separator stands outside quotes, and in the first line too. Commas and bars may also be part of a name.
        (bool quoted, byte found) = (false, 0);
        foreach (byte b in line.Rest)
        {
            quoted ^= b == '"';
            if (!quoted && b is (byte)'\t' or (byte)';' && firstLine.Contains(b))
            {
                return b;
            }

            found = !quoted && found == 0 && b is (byte)',' or (byte)'|' && firstLine.Contains(b) ? b : found;
        }

        return found;
    }

    private static void Skip(ref LineReader line, int fields)
    {
        for (int i = 0; i < fields; i++)
        {
            line.Field();
        }
    }

    private static bool LooksLikeTable(LineReader line)
    {
        bool fractions = false;
        for (int column = 0; column < MaxUsualColumns; column++)
        {
            ReadOnlySpan<byte> field = line.Field();
            fractions |= column < 2 && field.Contains((byte)'.') && LineReader.TryNumber(field, out _);
        }

        return fractions || !line.Rest.IsEmpty;
    }

    /// <summary>The columns, in order, that a header calls source and target.</summary>
    private static (int First, int Second)? FindNamedColumns(LineReader line)
    {
        int source = -1, target = -1;
        for (int column = 0; !line.Rest.IsEmpty; column++)
        {
            string word = line.Word();
            source = source < 0 && SourceNames.Contains(word) ? column : source;
            target = target < 0 && TargetNames.Contains(word) ? column : target;
        }

        return source < 0 || target < 0 ? null : (Math.Min(source, target), Math.Max(source, target));
    }

    private static bool LooksLikeHeader(LineReader first, LineReader second, Content content)
    {
        bool header = false, named = false;
        for (int column = 0; column < MaxUsualColumns; column++)
        {
            ReadOnlySpan<byte> above = first.Field(), below = second.Field();
            bool text = !above.IsEmpty && !LineReader.TryNumber(above, out _);
            header |= text && LineReader.TryNumber(below, out _);
            named |= text && column < 2;
        }

        if (named)
        {
            content.Note($"took line {first.Number} for {(header ? "a header; --no-header" : "an edge; --header")} says otherwise.");
        }

        return header && named;
    }

    private sealed class VertexNames
    {
        private readonly Dictionary<long, int> _numbers = [];
        private readonly Dictionary<string, int> _names = [];

        public int Count => _numbers.Count + _names.Count;

        public int Read(ref LineReader line, string what)
        {
            ReadOnlySpan<byte> field = line.RequiredField(what);
            int next = Count;
            bool numeric = LineReader.TryInteger(field, out long number);
            if (!numeric && _names.Count == 0 && _numbers.Count > 0 && line.Separator == 0 && field.IndexOfAnyInRange((byte)'0', (byte)'9') == 0 && field.ContainsAny(".,"u8))
            {
                throw line.Error($"the {what} '{LineReader.Show(field)}' is not a whole number, as those before it are.");
            }

            // Latin-1 maps bytes one to one, so names stay distinct in any encoding.
            ref int id = ref numeric
                ? ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, number, out bool known)
                : ref CollectionsMarshal.GetValueRefOrAddDefault(_names, Encoding.Latin1.GetString(field), out known);
            return known ? id : id = next;
        }
    }
}
