namespace RandSimd.IO;

/// <summary>Lines of KEY DELTA, between blanks, a tab, a comma or a semicolon. A key may start like a comment, as a hashtag does.</summary>
internal sealed class WeightedKeyReader
{
    private readonly Source _source;

    public WeightedKeyReader(Source source, bool hasHeader)
    {
        _source = source;
        Line[] lines = source.Lines.Peek(2);
        source.Lines.Separator = "\t\0,;"u8.ToArray().MaxBy(separator => lines.Count(line => SampleRow.Split(source, line, separator) is { Width: 2 } row && row.Integer(1) is not null));
        source.Lines.Separator = source.Lines.Separator == '\t' && !lines.Any(line => line.Text.Contains((byte)'\t')) ? (byte)0 : source.Lines.Separator;
        if (hasHeader)
        {
            source.Lines.NextData(out _);
        }
    }

    /// <summary>The key lives until the next call.</summary>
    public bool Next(out ReadOnlySpan<byte> key, out long delta)
    {
        while (_source.Lines.Next(out Fields fields))
        {
            ReadOnlySpan<byte> line = fields.Rest.TrimStart(" \t"u8);
            if (LineReader.IsOnlySeparators(line) || (LineReader.IsComment(line) && !IsKeyed(fields)))
            {
                continue;
            }

            key = fields.Required("key");
            delta = fields.Integer("delta", long.MinValue, long.MaxValue);
            fields.RequireEnd();
            return true;
        }

        key = default;
        delta = 0;
        return false;
    }

    private static bool IsKeyed(Fields fields) => !fields.Rest.Contains((byte)'"') && fields.Next() is [_, not (byte)' ', ..] && NumberText.TryInteger(fields.Next(), out _) && fields.IsAtEnd;
}
