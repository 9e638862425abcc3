using System.IO.Compression;
using System.Text;

namespace RandSimd.IO;

/// <summary>A file's bytes, unpacked and, if they are UTF-16 text, turned into UTF-8.</summary>
internal sealed class Content
{
    /// <summary>The most rows, columns or vertices that a file may declare.</summary>
    public const int MaxDimension = 500_000_000;

    private readonly ReadOnlyMemory<byte> _bytes;
    private readonly ReadOptions? _options;

    public Content(Stream stream, string name, ReadOptions? options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        Name = name;
        _options = options;
        using MemoryStream raw = ReadAll(stream);
        _bytes = Written(raw).Span is [0x1F, 0x8B, ..] ? Unpack(raw) : Written(raw);
        _bytes = Bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => _bytes[3..],
            [0xFF, 0xFE, ..] => Encoding.UTF8.GetBytes(Encoding.Unicode.GetString(Bytes[2..])),
            [0xFE, 0xFF, ..] => Encoding.UTF8.GetBytes(Encoding.BigEndianUnicode.GetString(Bytes[2..])),
            [> 0, 0, > 0, 0, ..] => Encoding.UTF8.GetBytes(Encoding.Unicode.GetString(Bytes)),
            [0, > 0, 0, > 0, ..] => Encoding.UTF8.GetBytes(Encoding.BigEndianUnicode.GetString(Bytes)),
            _ => _bytes,
        };
        if (!IsNpy && Bytes.Contains((byte)0))
        {
            throw Error($"this is a binary file, such as a spreadsheet or an archive; only text and .npy files can be read.");
        }

        if (Bytes.Trim(" \t\r\n"u8).IsEmpty)
        {
            throw Error($"the file is empty.");
        }
    }

    public string Name { get; }

    public ReadOnlySpan<byte> Bytes => _bytes.Span;

    public bool? HasHeader => _options?.HasHeader;

    public bool IsNpy => Bytes is [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y', ..];

    /// <summary>A damaged banner counts too, so that it is refused instead of being taken for an edge list's comment.</summary>
    public bool IsMatrixMarket
    {
        get
        {
            ReadOnlySpan<byte> start = Bytes.TrimStart(" \t\r\n"u8);
            int end = start.IndexOfAny("\r\n"u8);
            string line = Encoding.Latin1.GetString(start[..Math.Min(end < 0 ? start.Length : end, 200)]).ToLowerInvariant();
            return line.Contains("%matrixmarket", StringComparison.Ordinal)
                || (line.StartsWith("%%", StringComparison.Ordinal) && line.Split().Any(word => word is "coordinate" or "array"));
        }
    }

    private static ReadOnlySpan<byte> EndMarker => "\0RandSimd: end of gzip\0"u8;

    public DataFormatException Error(FormattableString cause) => new(Name, 0, cause);

    public void Note(FormattableString note) => _options?.OnNote?.Invoke($"{Name}: {FormattableString.Invariant(note)}");

    private static ReadOnlyMemory<byte> Written(MemoryStream stream) => stream.GetBuffer().AsMemory(0, (int)stream.Length);

    private MemoryStream ReadAll(Stream stream)
    {
        long limit = Array.MaxLength - 1024, known = stream.CanSeek ? stream.Length - stream.Position : 0;
        var all = new MemoryStream((int)Math.Clamp(known, 0, limit));
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0;)
        {
            if (Math.Max(known, all.Length + read) > limit)
            {
                throw Error($"the file holds 2 GiB or more, which is beyond the readers' limit.");
            }

            all.Write(buffer, 0, read);
        }

        return all;
    }

    // GZipStream ends quietly on a file that is cut short. One more member is appended, which only a whole file reaches.
    private ReadOnlyMemory<byte> Unpack(MemoryStream packed)
    {
        using (var marker = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            marker.Write(EndMarker);
        }

        packed.Position = 0;
        try
        {
            using var gzip = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
            using MemoryStream plain = ReadAll(gzip);
            return Written(plain).Span.EndsWith(EndMarker) ? Written(plain)[..^EndMarker.Length] : throw new InvalidDataException();
        }
        catch (InvalidDataException)
        {
            throw Error($"the gzip data is cut short or damaged.");
        }
    }
}
