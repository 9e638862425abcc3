using System.Runtime.CompilerServices;

namespace RandSimd.IO;

/// <summary>How an edge list is laid out, as its first lines and the options tell.</summary>
internal sealed class EdgeListLayout
{
    // KONECT's widest line is source, target, weight and time.
    private const int MaxUsualWidth = 4;

    // A first column that counts this many lines is no accident.
    private const int MinCounted = 10;

    private static readonly byte[] Separators = [.. "\t;,|"u8];
    private static readonly string[] SourceNames = ["source", "src", "from", "fromnodeid", "sourceid", "fromid", "fromnode", "sourcenode", "sourcename", "startid", "startnode", "node1", "id1", "vertex1", "v1"];
    private static readonly string[] TargetNames = ["target", "dst", "dest", "destination", "to", "tonodeid", "targetid", "toid", "tonode", "targetnode", "targetname", "endid", "endnode", "node2", "id2", "vertex2", "v2"];

    private readonly Source _source;
    private readonly SampleRow[] _rows;
    private readonly int _first;
    private readonly bool _named;
    private readonly bool _saysEdges;
    private readonly bool _hasAttributes;
    private readonly bool _hasRowNames;
    private readonly bool _blanksWouldDo;
    private readonly int _fullWidth;

    public EdgeListLayout(Source source)
    {
        _source = source;
        IsBipartite = source.Lines.Peek(1) is [{ Text: var top }, ..] && top.AsSpan().StartsWith("% bip "u8);
        (Line[] lines, byte? given) = SampleRow.Take(source);
        _hasAttributes = lines.All(line => StartOfAttributes(line) > 0);
        lines = _hasAttributes ? Array.ConvertAll(lines, line => line with { Text = line.Text[..StartOfAttributes(line)] }) : lines;
        Separator = given ?? FindSeparator(lines);
        _rows = Array.ConvertAll(lines, line => SampleRow.Split(source, line, Separator));
        _blanksWouldDo = given is null && Separator is not (0 or (byte)'\t') && lines.All(line => SampleRow.Split(source, line, 0) is { Width: > 1 } row && !row.Cells[0].Text.EndsWith((char)Separator));
        (int header, (int, int)? columns) = source.Options.HasHeader == false ? (-1, null) : FindNamedColumns();
        (_named, _first) = (columns is not null, columns is not null ? header + 1 : CountLinesAbove());

        // R calls the columns of any table V1, V2 and so on.
        _saysEdges = _named && !_rows[header].Cells.Exists(cell => cell.Text == "V1");

        // R and pandas put row names first, under an empty corner or under nothing.
        SampleRow? names = _first > 0 && _first < _rows.Length ? _rows[_first - 1] : null;
        bool noCorner = names is { Width: >= 2 } && _rows[_first].Width == names.Width + 1;
        _hasRowNames = source.Options.HasRowNames ?? (names is { Width: > 2, Cells: [{ Text: "" or "Unnamed: 0" }, ..] }
            || (noCorner && _named && CountsLines)
            || (noCorner && names?.Cells[0].Quoted == true && Data.All(row => row.Cells is [{ Quoted: true }, ..]) && SampleRow.AreDistinct(Data))
            || (names is null && Width > 2 && CountsLines && Data.All(row => row.Cells is [{ Quoted: true }, { Quoted: false } or { Kind: CellKind.Text }, ..])));
        int start = _hasRowNames ? 1 : 0, shift = noCorner ? start : 0;
        bool arrows = Data.All(row => row.Width > start + 2 && row.Cells[start + 1].Text is "->" or "--" or "<->");
        Columns = columns is (var from, var to) ? (from + shift, to + shift) : (start, start + (arrows ? 2 : 1));

        // Where text is usual after the ends, it tells nothing about them.
        _fullWidth = 2 * Data.Count(row => row.Is(Columns.Second + 1, CellKind.Text)) > Data.Count() ? int.MaxValue
            : Math.Max(names?.Width + shift ?? 0, Data.CountBy(row => row.Width + row.Trailing).DefaultIfEmpty().MaxBy(width => (width.Value, -width.Key)).Key);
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
    public bool CouldBeTable => !_saysEdges && !_hasAttributes && Data.All(row => row.CountOf(CellKind.Text, 1) == 0);

    /// <summary>Whether it is more likely to be one.</summary>
    public bool LooksLikeTable => CouldBeTable && (Width is < 2 or > MaxUsualWidth
        || Data.Any(row => Enumerable.Range(0, Math.Min(row.Width, Columns.Second + 1)).Any(j => row.Is(j, CellKind.Number) && !row.Cells[j].Text.All(char.IsAsciiDigit))));

    /// <summary>Whether it is a table of mostly numbers, some text among them, which the table's reader can point to.</summary>
    public bool IsWideTable => !_saysEdges && Width > MaxUsualWidth && Data.All(row => row.CountOf(CellKind.Text) <= 1);

    private IEnumerable<SampleRow> Data => _rows.Skip(_first);

    /// <summary>Whether the first column numbers the lines, and not the steps of a path.</summary>
    private bool CountsLines => SampleRow.CountUp(Data) && !Data.Zip(Data.Skip(1)).All(pair => pair.First.Integer(1) == pair.Second.Integer(0));

    private bool MayNumberLines => !_named && !_hasRowNames && _source.Options.HasRowNames is null && Data.Count() >= MinCounted && CountsLines
        && Data.All(row => row.Is(1, CellKind.Text) ? row.Is(2, CellKind.Text) : row.Integer(2) is not null) && Data.DistinctBy(row => row.Cells[2].Text).Count() > 1;

    /// <summary>A square table would pass for a list of edges, between the vertices 0 and 1 if it has no weights.</summary>
    public bool IsSquareTable(long lines, int vertices) => lines > 2 && CouldBeTable && (lines == Width || lines == Width - 1) && (vertices <= 2 || Width > MaxUsualWidth);

    /// <summary>Refuses a line that has text left after its ends and is wider than the others: a name has been cut at a separator.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void RequireWholeNames(ReadOnlySpan<byte> rest, int column)
    {
        if (_fullWidth < int.MaxValue && rest.TrimStart((byte)' ') is [>= (byte)'A' and not ((byte)'{' or (byte)'|'), ..])
        {
            RequireUsualWidth(rest, column);
        }
    }

    /// <summary>Refuses first lines whose ends are in doubt.</summary>
    public void RequireClearEnds()
    {
        if (_hasAttributes && Data.FirstOrDefault(row => row.Width > Columns.Second + 1) is { } wide)
        {
            throw _source.Error($"there are more than two cells before the attributes. Put a name that holds the separator in quotes, or save with another separator.", wide.Number, Columns.Second + 2);
        }

        if (Data.All(row => Enumerable.Range(0, row.Width).All(j => row.Integer(j) is not null)) && Data.DistinctBy(row => row.Width + row.Trailing).Count() > 2
            && Data.FirstOrDefault(row => row.Width > MaxUsualWidth) is { } list)
        {
            throw _source.Error($"the rows are ragged, as in a list of each vertex's neighbours. Only one edge a line can be read.", list.Number);
        }

        // Spreadsheets and pandas number their lines. Between blanks, the file is more likely a weighted star or tree.
        if (MayNumberLines && Separator is (byte)',' or (byte)';')
        {
            throw _source.Error($"the first column may number the lines or be a vertex. Say which with --row-names or --no-row-names.", FirstLine, 1);
        }
    }

    /// <summary>Some programs put the numbers of vertices and edges above the list.</summary>
    public void NoteSizeLine(long lines, int vertices)
    {
        if (_first == 0 && _source.Options.HasHeader is null && _rows[0].Width == 2 && _rows[0].Integer(0) >= vertices - 2 && lines > 3 && _rows[0].Integer(1) == lines - 1)
        {
            _source.Note($"took line {FirstLine} for an edge, though it may count the vertices and edges; --header says otherwise.");
        }
    }

    public void NoteGuesses()
    {
        if (_blanksWouldDo)
        {
            _source.Note($"took '{(char)Separator}' for the separator; --separator space says otherwise.");
        }

        if (_hasRowNames && _source.Options.HasRowNames is null)
        {
            _source.Note($"took the first column for row names; --no-row-names says otherwise.");
        }
        else if (MayNumberLines)
        {
            _source.Note($"took the first column for a vertex, though it counts the lines; --row-names says otherwise.");
        }

        if (_first > (_named || _source.Options.HasHeader is not null ? 1 : 0))
        {
            _source.Note($"took {(_first > 1 ? "the lines up to" : "line")} {_rows[_first - 1].Number} for a title or header; --no-header says otherwise.");
        }
        else if (_first == 0 && _source.Options.HasHeader is null && _rows[0].Is(0, CellKind.Text))
        {
            _source.Note($"took line {_rows[0].Number} for an edge; --header says otherwise.");
        }
    }

    /// <summary>NetworkX ends each line with a dictionary, whose commas separate nothing.</summary>
    private static int StartOfAttributes(Line line) => line.Text.AsSpan().EndsWith("{}"u8) ? line.Text.Length - 2 : line.Text is [.., (byte)'}'] ? line.Text.AsSpan().IndexOf("{'"u8) : -1;

    private void RequireUsualWidth(ReadOnlySpan<byte> rest, int column)
    {
        SampleRow row = SampleRow.Split(_source, new Line(rest.ToArray(), 0), Separator);
        if (row.Is(0, CellKind.Text) && column + row.Width > _fullWidth)
        {
            throw _source.Error($"the row is ragged: it has more than the {_fullWidth} cells of the others. Put a name that holds the separator in quotes.", _source.Lines.Number, column + 1);
        }
    }

    private byte FindSeparator(Line[] lines)
    {
        // Two whole numbers settle it, whatever follows them. Any other separator splits most lines; a name may hold the rest.
        Line[] body = lines[(lines.Length / 2)..];
        foreach (byte between in "\0,"u8.ToArray())
        {
            if (body.All(line => SampleRow.Split(_source, line, between) is var row && row.Integer(0) is not null && row.Integer(1) is not null))
            {
                return between;
            }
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
            ? row.Cells.Exists(cell => cell.Text != stems[0] && cell.Text.AsSpan().TrimEnd("0123456789").SequenceEqual(stems[0]))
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

        // pandas numbers the columns that have no names.
        count = count == 0 && _rows.Length > 2 && _rows[0].Integer(0) == 0 && _rows[0].Integer(1) == 1 && _rows[1..].All(row => row.Is(0, CellKind.Text) && row.Is(1, CellKind.Text)) ? 1 : count;
        return Math.Max(count, _source.Options.HasHeader == true && !(_rows[0].Is(0, CellKind.Number) && _rows[0].IsUnderCommentedHeader(_source, Separator)) ? 1 : 0);
    }
}
