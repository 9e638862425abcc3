namespace RandSimd.IO;

/// <summary>How an edge list is laid out, as its first lines and the options tell.</summary>
internal sealed class EdgeListLayout
{
    // KONECT's widest line is source, target, weight and time.
    private const int MaxUsualWidth = 4;

    private static readonly byte[] Separators = [.. "\t;,|"u8];
    private static readonly string[] SourceNames = ["source", "src", "from", "fromnodeid", "sourceid", "fromid", "fromnode", "sourcenode", "node1", "id1", "vertex1", "v1"];
    private static readonly string[] TargetNames = ["target", "dst", "dest", "destination", "to", "tonodeid", "targetid", "toid", "tonode", "targetnode", "node2", "id2", "vertex2", "v2"];

    private readonly Source _source;
    private readonly SampleRow[] _rows;
    private readonly int _first;
    private readonly bool _named;

    public EdgeListLayout(Source source)
    {
        _source = source;
        IsBipartite = source.Lines.Peek(1) is [{ Text: var top }, ..] && top.AsSpan().StartsWith("% bip "u8);
        (Line[] lines, byte? given) = SampleRow.Take(source);
        Separator = given ?? FindSeparator(lines);
        _rows = Array.ConvertAll(lines, line => SampleRow.Split(source, line, Separator));
        (int header, (int, int)? columns) = source.Options.HasHeader == false ? (-1, null) : FindNamedColumns();
        (_named, _first) = (columns is not null, columns is not null ? header + 1 : CountLinesAbove());

        // R and pandas put row names first, under an empty corner or under nothing.
        SampleRow? names = _first > 0 && _first < _rows.Length ? _rows[_first - 1] : null;
        int shift = names is not null && names.Width >= 2 && _rows[_first].Width == names.Width + 1 && _rows[_first].Cells[0] is { Quoted: true, Text: "1" } ? 1 : 0;
        int start = source.Options.HasRowNames ?? (shift == 1 || (names is { Width: > 2 } && names.Cells[0].Text == "")) ? 1 : 0;
        Columns = columns is (var from, var to) ? (from + shift, to + shift) : (start, start + 1);
    }

    /// <summary>The byte between fields; 0 for runs of blanks.</summary>
    public byte Separator { get; }

    /// <summary>The two that hold an edge's ends, in order and from 0.</summary>
    public (int First, int Second) Columns { get; }

    /// <summary>KONECT numbers each side of such a graph from 1.</summary>
    public bool IsBipartite { get; }

    public long FirstLine => _first < _rows.Length ? _rows[_first].Number : long.MaxValue;

    public int Width => _rows[Math.Min(_first, _rows.Length - 1)].Width;

    /// <summary>Whether the later of its first lines have nothing but whole numbers for ids.</summary>
    public bool HasNumericIds => _rows[((_first + _rows.Length) / 2)..].All(row => row.Integer(Columns.First) is not null && row.Integer(Columns.Second) is not null);

    /// <summary>Whether it could as well be a table of numbers.</summary>
    public bool CouldBeTable => !_named && Data.All(row => row.CountOf(CellKind.Text, 1) == 0);

    /// <summary>Whether it is more likely to be one.</summary>
    public bool LooksLikeTable => CouldBeTable && (Width is < 2 or > MaxUsualWidth
        || Data.Any(row => Enumerable.Range(0, Math.Min(row.Width, Columns.Second + 1)).Any(j => row.Is(j, CellKind.Number) && !row.Cells[j].Text.All(char.IsAsciiDigit))));

    /// <summary>Whether it is a table of mostly numbers, some text among them, which the table's reader can point to.</summary>
    public bool IsWideTable => !_named && Width > MaxUsualWidth && Data.All(row => row.CountOf(CellKind.Text) <= 1);

    private IEnumerable<SampleRow> Data => _rows.Skip(_first);

    public void NoteGuesses()
    {
        if (_first > (_named || _source.Options.HasHeader is not null ? 1 : 0))
        {
            _source.Note($"took {(_first > 1 ? "the lines up to" : "line")} {_rows[_first - 1].Number} for a title or header; --no-header says otherwise.");
        }
        else if (_first == 0 && _source.Options.HasHeader is null && _rows[0].Is(0, CellKind.Text))
        {
            _source.Note($"took line {_rows[0].Number} for an edge; --header says otherwise.");
        }
    }

    private byte FindSeparator(Line[] lines)
    {
        // Two whole numbers settle it, whatever follows them. Any other separator splits most lines; a name may hold the rest.
        Line[] body = lines[(lines.Length / 2)..];
        if (body.All(line => SampleRow.Split(_source, line, 0) is var row && row.Integer(0) is not null && row.Integer(1) is not null))
        {
            return 0;
        }

        (byte separator, int score) = Separators.Select(s => (s, lines.Count(line => SampleRow.Split(_source, line, s).Width > 1))).MaxBy(candidate => candidate.Item2);
        return 2 * score >= lines.Length && 2 * body.Count(line => SampleRow.Split(_source, line, separator).Width > 1) >= body.Length ? separator : (byte)0;
    }

    /// <summary>The line, among the first few, that calls two columns source and target, unless those words go on to be vertices.</summary>
    private (int Header, (int, int)? Columns) FindNamedColumns()
    {
        for (int i = 0; i < Math.Min(_rows.Length, 10) && (i == 0 || _rows[i - 1].Width != _rows[i].Width); i++)
        {
            List<string> words = _rows[i].Cells.ConvertAll(cell => string.Concat(cell.Text.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant());
            int from = words.FindIndex(SourceNames.Contains), to = words.FindIndex(TargetNames.Contains);
            if (from >= 0 && to >= 0 && (_source.Options.HasHeader == true || !Recurs(i, from, to)))
            {
                return (i, (Math.Min(from, to), Math.Max(from, to)));
            }
        }

        return (-1, null);
    }

    private bool Recurs(int header, int from, int to)
    {
        // node1 and node2 are vertices if a node3 follows.
        string[] stems = [.. new[] { from, to }.Select(j => _rows[header].Cells[j].Text.TrimEnd('1', '2'))];
        return _rows.Skip(header + 1).Any(row => stems[0] == stems[1]
            ? row.Cells.Exists(cell => cell.Text.StartsWith(stems[0], StringComparison.Ordinal))
            : row.Cells.Exists(cell => cell.Text == stems[0]) && row.Width == 2 && _rows.Skip(header + 1).Any(other => other.Cells.Exists(cell => cell.Text == stems[1])));
    }

    /// <summary>A line lies above the data if it has text in a column that holds numbers in all of the later lines.</summary>
    private int CountLinesAbove()
    {
        if (_source.Options.HasHeader == false)
        {
            return 0;
        }

        SampleRow[] body = _rows[Math.Min((_rows.Length + 1) / 2, _rows.Length - 1)..];
        int[] numeric = [.. Enumerable.Range(0, body[0].Width).Where(j => body.All(row => row.Is(j, CellKind.Number)))];
        int count = _rows.TakeWhile(row => !(row.Is(0, CellKind.Number) && (row.Width == 1 || row.Is(1, CellKind.Number)))
            && !(row.Width == body[0].Width && numeric.Take(2).Any(j => j < 2 && row.Is(j, CellKind.Number)))
            && (numeric.Any(j => row.Is(j, CellKind.Text)) || (row.Width == 1 && body[0].Width > 1))).Count();
        count = count == 0 && _rows.Length > 1 && _rows[0] is { Width: > 2, Cells: [{ Text: "" }, ..] } ? 1 : count;
        return Math.Max(count, _source.Options.HasHeader == true ? 1 : 0);
    }
}
