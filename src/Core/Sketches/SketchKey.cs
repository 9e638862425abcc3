using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Text.Unicode;

namespace RandSimd;

/// <summary>The 64-bit key that text has in every sketch, for batches of text keys. A string has the key of its UTF-8.</summary>
/// <remarks>It is XXH3 over pieces of 1,024 bytes, each seeded with the hash before it. That is no defence against keys made to collide.</remarks>
public static class SketchKey
{
    private const int Piece = 1024;

    /// <summary>The key of some bytes.</summary>
    /// <param name="utf8">Text in UTF-8, or any other bytes.</param>
    public static long Of(ReadOnlySpan<byte> utf8)
    {
        long hash = 0;
        for (; utf8.Length > Piece; utf8 = utf8[Piece..])
        {
            hash = Hash(utf8[..Piece], hash);
        }

        return Hash(utf8, hash);
    }

    /// <summary>The key of a string, found without allocating.</summary>
    /// <param name="text">A lone surrogate counts as U+FFFD.</param>
    [SkipLocalsInit]
    public static long Of(ReadOnlySpan<char> text)
    {
        // The spare bytes hold the character that straddles a piece's end.
        Span<byte> buffer = stackalloc byte[Piece + 4];
        long hash = 0;
        for (int kept = 0; ; kept -= Piece)
        {
            Utf8.FromUtf16(text, buffer[kept..], out int read, out int written);
            kept += written;
            text = text[read..];
            if (kept <= Piece)
            {
                return Hash(buffer[..kept], hash);
            }

            hash = Hash(buffer[..Piece], hash);
            buffer[Piece..kept].CopyTo(buffer);
        }
    }

    private static long Hash(ReadOnlySpan<byte> piece, long before) => (long)XxHash3.HashToUInt64(piece, before);
}
