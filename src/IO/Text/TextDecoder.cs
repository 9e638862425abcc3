using System.Text;
using System.Text.Unicode;

namespace RandSimd.IO;

/// <summary>Turns a line or a word that is not plain ASCII into UTF-8.</summary>
internal sealed class TextDecoder(Source source)
{
    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1;

    private bool _noted;

    /// <summary>Whether bytes need no decoding and are no binary data.</summary>
    public static bool IsPlain(ReadOnlySpan<byte> bytes) => !bytes.ContainsAnyExceptInRange((byte)1, (byte)127);

    /// <summary>A field as it is quoted in messages: short, and free of control characters.</summary>
    public static string Show(ReadOnlySpan<byte> field) =>
        string.Concat(Encoding.UTF8.GetString(field[..Math.Min(field.Length, 40)]).Select(c => char.IsControl(c) ? '?' : c));

    public ReadOnlySpan<byte> Decode(ReadOnlySpan<byte> text, long line)
    {
        if (text.Contains((byte)0))
        {
            throw source.Error($"this is a binary file or a damaged one, not text.", line);
        }

        // Files that were joined end to end keep their byte-order marks.
        text = text.StartsWith("\uFEFF"u8) ? text[3..] : text;
        if (Utf8.IsValid(text))
        {
            return text;
        }

        if (!_noted)
        {
            source.Note($"read what is not UTF-8 as Windows-1252.");
            _noted = true;
        }

        return Encoding.UTF8.GetBytes(Windows1252.GetString(text));
    }
}
