using System.Text;

namespace RandSimd.IO;

/// <summary>What a cell holds, as far as that tells a file's layout.</summary>
internal enum CellKind
{
    Number,
    Missing,
    Text,
}

/// <summary>One of a file's first lines, split on trial. Empty cells at its end are left out.</summary>
internal sealed class SampleRow
{
    public const int Count = 60;

    private SampleRow(long number) => Number = number;

    public long Number { get; }

    public List<(string Text, CellKind Kind, bool Quoted)> Cells { get; } = [];

    public int Width => Cells.Count;

    /// <summary>The empty cells that were left out.</summary>
    public int Trailing { get; private set; }

    /// <summary>The separator that the options give, or else a spreadsheet's first line "sep=;", which is consumed.</summary>
    public static byte? TakeSeparator(Source source)
    {
        byte? separator = source.Options.Separator is { } given ? (byte)(given == ' ' ? 0 : given) : null;
        if (source.Lines.Peek(1, mayBeData: true) is [{ Text: [(byte)'s', (byte)'e', (byte)'p', (byte)'=', var declared] }, ..])
        {
            source.Lines.Next(out _);
            separator ??= declared == ' ' ? (byte)0 : declared;
        }

        return separator;
    }

    /// <summary>The lines with data at the start of the file, and the separator if one is given.</summary>
    public static (Line[] Lines, byte? Separator) Take(Source source)
    {
        byte? separator = TakeSeparator(source);
        Line[] all = source.Lines.Peek(Count), lines = Array.FindAll(all, line => line.HasData);
        OtherFormats.Refuse(source, all);
        return lines.Length > 0 ? (lines, separator) : throw source.Error($"the file is empty{(all.Length > 0 ? ", but for comments" : "")}.");
    }

    public static SampleRow Split(Source source, Line line, byte separator)
    {
        var row = new SampleRow(line.Number);
        var fields = new Fields(source, line.Text, line.Number, separator);
        try
        {
            while (!fields.IsAtEnd && !(row.Width > 1 && fields.Rest.TrimStart((byte)' ').StartsWith("# "u8)))
            {
                ReadOnlySpan<byte> cell = fields.Next();
                bool number = NumberText.TryParse(cell, source.Options.DecimalComma != false, out _);
                row.Cells.Add((Encoding.UTF8.GetString(cell), number ? CellKind.Number : NumberText.IsMissing(cell) ? CellKind.Missing : CellKind.Text, fields.WasQuoted));
            }
        }
        catch (DataFormatException)
        {
            // An open quote is refused when its line is read, unless that is a title.
            row.Cells.Add(("\"", CellKind.Text, false));
        }

        row.Trailing = separator == 0 ? 0 : line.Text.Length - line.Text.AsSpan().TrimEnd(separator).Length;
        return row;
    }

    /// <summary>Whether the rows' first cells count up by one, from 0 or 1.</summary>
    public static bool CountUp(IEnumerable<SampleRow> rows) => rows.FirstOrDefault()?.Integer(0) is (0 or 1) and long start && rows.Index().All(row => row.Item.Integer(0) == start + row.Index);

    /// <summary>Whether the rows' first cells all differ, as row names do.</summary>
    public static bool AreDistinct(IEnumerable<SampleRow> rows) => rows.CountBy(row => row.Cells.FirstOrDefault().Text ?? "").All(name => name.Value == 1);

    /// <summary>Whether the comment just above names this row's columns, as SNAP and NumPy write a header. A header that the options promise is then no line of data.</summary>
    public bool IsUnderCommentedHeader(Source source, byte separator) =>
        source.Lines.Peek(0).LastOrDefault(line => line.Number < Number) is { IsComment: true } comment
        && Split(source, comment with { Text = comment.Text.AsSpan().TrimStart("#% "u8).ToArray() }, separator) is var names
        && names.Width == Width && names.CountOf(CellKind.Number) == 0;

    public int CountOf(CellKind kind, int from = 0) => Cells.Skip(from).Count(cell => cell.Kind == kind);

    public bool Is(int column, CellKind kind) => column < Width && Cells[column].Kind == kind;

    /// <summary>The cell as an integer, if it is spelled as one.</summary>
    public long? Integer(int column) => column < Width && long.TryParse(Cells[column].Text, System.Globalization.CultureInfo.InvariantCulture, out long value) ? value : null;
}
