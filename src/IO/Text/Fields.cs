using System.Runtime.CompilerServices;
using System.Text;

namespace RandSimd.IO;

/// <summary>The fields of one line, from left to right. Its errors name the line and the column.</summary>
/// <param name="source">The file.</param>
/// <param name="text">The line.</param>
/// <param name="line">Its number.</param>
/// <param name="separator">The byte between fields; 0 for any run of spaces and tabs.</param>
internal ref struct Fields(Source source, ReadOnlySpan<byte> text, long line, byte separator)
{
    /// <summary>What is left of the line.</summary>
    public ReadOnlySpan<byte> Rest { get; private set; } = text;

    /// <summary>The number of the field last read, from 1.</summary>
    public int Column { get; private set; }

    /// <summary>Whether that field was in quotes.</summary>
    public bool WasQuoted { get; private set; }

    /// <summary>Nothing is left but blanks and separators.</summary>
    public readonly bool IsAtEnd => Rest.IsEmpty || !Rest.ContainsAnyExcept(separator == '|' ? " \t|"u8 : " \t,;"u8);

    private static ReadOnlySpan<byte> Blanks => " \t"u8;

    /// <summary>The next field, without its quotes and the blanks around it; empty at the end of the line.</summary>
    public ReadOnlySpan<byte> Next()
    {
        ReadOnlySpan<byte> rest = Rest.TrimStart(separator == '\t' ? " "u8 : Blanks);
        int quoted = 0;
        bool escaped = false;
        Column++;
        while (quoted < rest.Length && rest[quoted] == '"')
        {
            int close = rest[(quoted + 1)..].IndexOf((byte)'"');
            if (quoted == 0 && close > 0 && rest[close] == '\\' && LengthWithEscapes(rest) is > 0 and var whole)
            {
                (quoted, escaped) = (whole, true);
                break;
            }

            quoted += close >= 0 ? close + 2 : throw Error($"a quote is not closed.");
        }

        int length = separator == 0 ? rest[quoted..].IndexOfAny(Blanks) : rest[quoted..].IndexOf(separator);
        Rest = length < 0 ? default : rest[(quoted + length + 1)..];
        ReadOnlySpan<byte> field = (length < 0 ? rest : rest[..(quoted + length)]).TrimEnd(Rest.IsEmpty && separator == 0 ? " \t,;"u8 : Blanks);
        WasQuoted = quoted > 0 && quoted == field.Length;
        return !WasQuoted ? field : field[1..^1].Contains((byte)'"') ? Unescape(field[1..^1], escaped) : field[1..^1];
    }

    public string Word() => TextDecoder.Show(Next()).ToLowerInvariant();

    public ReadOnlySpan<byte> Required(string what) => Next() is { IsEmpty: false } field ? field : throw Error($"the {what} is missing.");

    /// <summary>Takes the next field if it is nothing but up to 18 digits within a range, as most are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryDigits(long min, long max, out long value)
    {
        ulong digits = 0;
        int length = DecimalParser.AppendDigits(Rest, 0, ref digits);
        value = (long)digits;
        return length <= 18 && value >= min && value <= max && TryEndField(length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Integer(string what, long min, long max) => TryDigits(min, max, out long value) ? value : AnyInteger(what, min, max);

    /// <summary>Takes the next field if it is a finite number with a decimal point, unquoted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPlainNumber<T>(out T value, out bool hasPoint)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int length = DecimalParser.ParseStart(Rest, out double number, out hasPoint);
        value = T.CreateTruncating(number);
        return T.IsFinite(value) && TryEndField(length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Number<T>(string what)
        where T : unmanaged, IFloatingPointIeee754<T> => TryPlainNumber(out T value, out _) ? value : Parse<T>(Required(what), decimalComma: false, what);

    /// <summary>The field last read, as a finite number.</summary>
    public readonly T Parse<T>(ReadOnlySpan<byte> field, bool decimalComma, string what)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        !NumberText.TryParse(field, decimalComma, out double value) ? throw Error($"the {what} '{TextDecoder.Show(field)}' is not a finite number.")
        : T.IsFinite(T.CreateTruncating(value)) ? T.CreateTruncating(value)
        : throw Error($"the {what} '{TextDecoder.Show(field)}' is not finite in {NumberText.PrecisionName<T>()} precision.");

    /// <summary>Refuses anything more but a comment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void RequireEnd()
    {
        if (!IsAtEnd && !LineReader.IsComment(Rest))
        {
            throw source.Error($"unexpected '{TextDecoder.Show(Rest.TrimStart(Blanks))}' at the end of the line.", line, Column + 1);
        }
    }

    public readonly DataFormatException Error(FormattableString cause) => source.Error(cause, line, Column);

    private static byte[] Unescape(ReadOnlySpan<byte> text, bool escaped) =>
        Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(text).Replace(escaped ? "\\\"" : "\"\"", "\"", StringComparison.Ordinal));

    /// <summary>The length of a quoted field whose inner quotes follow a backslash, as R's write.table has them; 0 if it does not end as such a field would.</summary>
    private readonly int LengthWithEscapes(ReadOnlySpan<byte> text)
    {
        int close = 1;
        while (close < text.Length && (text[close] != '"' || text[close - 1] == '\\'))
        {
            close++;
        }

        return close < text.Length && (close + 1 == text.Length || (separator == 0 ? Blanks.Contains(text[close + 1]) : text[close + 1] == separator)) ? close + 1 : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryEndField(int length)
    {
        ReadOnlySpan<byte> rest = Rest;
        if (length == 0 || (length < rest.Length && (separator == 0 ? rest[length] is not ((byte)' ' or (byte)'\t') : rest[length] != separator)))
        {
            return false;
        }

        Rest = rest[Math.Min(length + 1, rest.Length)..];
        Column++;
        return true;
    }

    private long AnyInteger(string what, long min, long max)
    {
        ReadOnlySpan<byte> field = Required(what);
        return NumberText.TryInteger(field, out long value) && value >= min && value <= max
            ? value
            : throw Error($"the {what} must be a whole number from {min} to {max}, but is '{TextDecoder.Show(field)}'.");
    }
}
