using System.Globalization;
using System.Text;

namespace RandSimd.IO;

/// <summary>Lines and fields of text, for every reader. It skips blank lines and comments, and takes LF, CRLF and CR.</summary>
internal ref struct LineReader(Content content)
{
    private ReadOnlySpan<byte> _unread = content.Bytes;

    /// <summary>What is left of the current line.</summary>
    public ReadOnlySpan<byte> Rest { get; private set; }

    public long Number { get; private set; }

    /// <summary>The byte between fields; 0 for any run of spaces and tabs.</summary>
    public byte Separator { get; set; }

    private static ReadOnlySpan<byte> Blanks => " \t"u8;

    /// <summary>A field as it is quoted in messages: short, and free of control characters.</summary>
    public static string Show(ReadOnlySpan<byte> field) =>
        string.Concat(Encoding.UTF8.GetString(field[..Math.Min(field.Length, 40)]).Select(c => char.IsControl(c) ? '?' : c));

    public static bool TryInteger(ReadOnlySpan<byte> field, out long value) => long.TryParse(field, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out value);

    public static bool TryNumber(ReadOnlySpan<byte> field, out double value) => double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    public bool NextLine(bool skipComments = true)
    {
        while (!_unread.IsEmpty)
        {
            int end = _unread.IndexOfAny((byte)'\n', (byte)'\r');
            Rest = end < 0 ? _unread : _unread[..end];
            _unread = end < 0 ? default : _unread[(end + (_unread[end..].StartsWith("\r\n"u8) ? 2 : 1))..];
            Number++;
            ReadOnlySpan<byte> text = Rest.TrimStart(" \t,;"u8);
            if (!text.IsEmpty && !(skipComments && Rest.TrimStart(Blanks)[0] is (byte)'#' or (byte)'%'))
            {
                Rest = Rest.TrimEnd(" \t,;"u8);
                return true;
            }
        }

        return false;
    }

    /// <summary>The next field, without its quotes; empty at the end of the line.</summary>
    public ReadOnlySpan<byte> Field()
    {
        ReadOnlySpan<byte> text = Rest.TrimStart(Separator == '\t' ? " "u8 : Blanks);
        int quoted = 0;
        while (quoted < text.Length && text[quoted] == '"')
        {
            int close = text[(quoted + 1)..].IndexOf((byte)'"');
            quoted += close >= 0 ? close + 2 : throw Error($"a quote is not closed.");
        }

        int length = Separator == 0 ? text[quoted..].IndexOfAny(Blanks) : text[quoted..].IndexOf(Separator);
        Rest = length < 0 ? default : text[(quoted + length + 1)..];
        ReadOnlySpan<byte> field = (length < 0 ? text : text[..(quoted + length)]).TrimEnd(Blanks);
        return quoted > 0 && quoted == field.Length ? field[1..^1] : field;
    }

    public string Word() => Show(Field()).ToLowerInvariant();

    public long Integer(string what, long min, long max)
    {
        ReadOnlySpan<byte> field = RequiredField(what);
        return TryInteger(field, out long value) && value >= min && value <= max
            ? value
            : throw Error($"the {what} must be a whole number from {min} to {max}, but is '{Show(field)}'.");
    }

    public T Value<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<byte> field = RequiredField("value");

        // Fortran writes its exponents with a D.
        bool parsed = TryNumber(field, out double value) || TryNumber(Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(field).Replace('D', 'e').Replace('d', 'e')), out value);
        return parsed && T.IsFinite(T.CreateTruncating(value))
            ? T.CreateTruncating(value)
            : throw Error($"the value '{Show(field)}' is not a finite number in {typeof(T).Name.ToLowerInvariant()} precision.");
    }

    public readonly void RequireEnd()
    {
        if (Rest.TrimStart(Blanks) is [not ((byte)'%' or (byte)'#'), ..] extra)
        {
            throw Error($"unexpected '{Show(extra)}' at the end of the line.");
        }
    }

    public ReadOnlySpan<byte> RequiredField(string what) => Field() is { IsEmpty: false } field ? field : throw Error($"the {what} is missing.");

    public readonly DataFormatException Error(FormattableString cause) => new(content.Name, Number, cause);
}
