using System.Text;

namespace RandSimd.IO;

/// <summary>Lines of KEY DELTA, between blanks, a tab, a comma or a semicolon. A key may start like a comment, as a hashtag does.</summary>
internal sealed class WeightedKeyReader
{
    // Blanks come last, so that "a, 5" has the key "a".
    private static readonly byte[] Separators = [.. "\t,;\0"u8];

    private readonly Source _source;
    private long _comments;

    public WeightedKeyReader(Source source, bool hasHeader)
    {
        _source = source;
        byte? given = SampleRow.TakeSeparator(source);
        Line[] lines = source.Lines.Peek(SampleRow.Count, mayBeData: true);
        byte separator = source.Lines.Separator = given ?? FindSeparator(source, lines);
        if (Array.Find(lines, line => line.HasData || IsKeyed(new Fields(source, line.Text, line.Number, separator))) is not { } first)
        {
            if (hasHeader)
            {
                source.Lines.NextData(out _);
            }

            return;
        }

        SampleRow top = SampleRow.Split(source, first, separator);
        if (!hasHeader && top.Width == 2 && top.Is(0, CellKind.Text) && top.Is(1, CellKind.Text))
        {
            throw source.Error($"the delta '{TextDecoder.Show(Encoding.UTF8.GetBytes(top.Cells[1].Text))}' is not a whole number. If this line names the columns, say so with --header.", top.Number, 2);
        }

        bool skips = hasHeader && !(top.Is(1, CellKind.Number) && top.IsUnderCommentedHeader(source, separator));
        while (skips && source.Lines.Number < first.Number)
        {
            source.Lines.Next(out _);
        }
    }

    /// <summary>The key lives until the next call.</summary>
    public bool Next(out ReadOnlySpan<byte> key, out long delta)
    {
        while (_source.Lines.Next(out Fields fields))
        {
            ReadOnlySpan<byte> line = fields.Rest;
            if (LineReader.IsOnlySeparators(line) || (LineReader.IsComment(line) && !IsKeyed(fields)))
            {
                _comments += LineReader.IsComment(line) && SampleRow.Split(_source, new Line(line.ToArray(), 0), _source.Lines.Separator) is { Width: 2 } row && row.Integer(1) is not null ? 1 : 0;
                continue;
            }

            key = fields.Required("key");
            if (_source.Lines.Separator == ';' && NumberText.MayGroupThousands((fields with { }).Next()))
            {
                throw _source.Error($"the point may mark decimals or thousands. Save the deltas without it.", _source.Lines.Number, 2);
            }

            delta = fields.Integer("delta", long.MinValue, long.MaxValue);
            fields.RequireEnd();
            return true;
        }

        if (_comments > 0)
        {
            _source.Note($"skipped {_comments} lines as comments, though they end in a number; put a key such as # in quotes.");
        }

        key = default;
        delta = 0;
        return false;
    }

    /// <summary>The one that gives the most keys with a number; failing that, the one that splits the most lines, so that the fault is shown where it is.</summary>
    private static byte FindSeparator(Source source, Line[] lines) => Separators.Where(s => s == 0 || lines.Any(line => line.Text.Contains(s))).MaxBy(s =>
    {
        SampleRow[] rows = Array.ConvertAll(lines, line => SampleRow.Split(source, line, s));
        return (rows.Count(row => row.Width == 2 && row.Is(1, CellKind.Number)), rows.Count(row => row.Width > 1));
    });

    private static bool IsKeyed(Fields fields) => !fields.Rest.Contains((byte)'"') && fields.Next() is [_, not (byte)' ', ..] && NumberText.TryInteger(fields.Next(), out _) && fields.IsAtEnd;
}
