using System.Runtime.CompilerServices;

namespace RandSimd.IO;

/// <summary>The fast way through the commonest lines: two whole numbers and perhaps a value, with one separator between them. Any other line is left to be read field by field.</summary>
/// <param name="Separator">The byte between fields; 0 for a space or a tab.</param>
/// <param name="Least">The least that either whole number may be.</param>
/// <param name="MostFirst">The most that the first may be.</param>
/// <param name="MostSecond">The most that the second may be.</param>
/// <param name="LargestValue">The largest magnitude that a value may have.</param>
internal readonly record struct EntryScanner(byte Separator, long Least, long MostFirst, long MostSecond, double LargestValue = double.MaxValue)
{
    private const int MaxDigits = 18;

    /// <summary>Reads such lines until another comes or the ids are full, and returns the lines and the bytes taken. Lines have a value unless there is no room for any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (int Lines, int Length) Scan(ReadOnlySpan<byte> text, Span<long> ids, Span<double> values)
    {
        int start = 0, line = 0;
        for (; (2 * line) + 1 < ids.Length; line++)
        {
            int end = Integer(text, start, MostFirst, out ids[2 * line]);
            end = IsSeparator(text, end) ? Integer(text, end + 1, MostSecond, out ids[(2 * line) + 1]) : -1;
            if (!values.IsEmpty)
            {
                int length = IsSeparator(text, end) ? DecimalParser.ParseStart(text[(end + 1)..], out values[line], out _) : 0;
                end = length > 0 && Math.Abs(values[line]) <= LargestValue ? end + 1 + length : -1;
            }

            end += (uint)end < (uint)text.Length && text[end] == '\r' ? 1 : 0;
            if ((uint)end >= (uint)text.Length || text[end] != '\n')
            {
                break;
            }

            start = end + 1;
        }

        return (line, start);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsSeparator(ReadOnlySpan<byte> text, int place) =>
        (uint)place < (uint)text.Length && (Separator == 0 ? text[place] is (byte)' ' or (byte)'\t' : text[place] == Separator);

    /// <summary>Where the number ends; −1 if there is none in range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Integer(ReadOnlySpan<byte> text, int start, long most, out long value)
    {
        ulong digits = 0;
        int end = DecimalParser.AppendDigits(text, start, ref digits);
        value = (long)digits;
        return end - start is >= 1 and <= MaxDigits && value >= Least && value <= most ? end : -1;
    }
}
