using System.Text;

namespace RandSimd.IO;

/// <summary>A file being read: its name, its options, and its bytes as a stream, unpacked if they are gzip.</summary>
internal sealed class Source : IDisposable
{
    /// <summary>The most rows, columns or vertices that a file may declare.</summary>
    public const int MaxDimension = 500_000_000;

    private static readonly (string Magic, string Kind)[] Binaries =
    [
        ("PK\u0003\u0004", "a spreadsheet or a zip archive"), ("\u00D0\u00CF\u0011\u00E0", "an old Excel or Office file"), ("%PDF-", "a PDF"), ("\u0089HDF", "HDF5"),
        ("MATLAB 5.0 MAT", "a MATLAB file"), ("PAR1\u0015", "Parquet"), ("\u00FD7zXZ", "packed by xz"), ("(\u00B5/\u00FD", "packed by zstd"), ("BZh91AY&SY", "packed by bzip2"),
        ("\u0093NUMPY", "a NumPy array"), ("\u0089RSIMD", "a saved sketch"),
    ];

    private readonly Stream? _owned;
    private readonly CheckedGzipStream? _gzip;
    private LineReader? _lines;

    private Source(Stream stream, string name, ReadOptions? options, bool owns)
    {
        (Name, Options, _owned) = (name, options ?? new(), owns ? stream : null);
        Bytes = new InputBuffer(stream);
        if (Bytes.Peek(2) is [0x1F, 0x8B])
        {
            _gzip = new CheckedGzipStream(Bytes, name);
            Bytes = new InputBuffer(_gzip);
        }
    }

    public string Name { get; }

    public ReadOptions Options { get; }

    public InputBuffer Bytes { get; }

    public bool IsNpy => _lines is null && Bytes.Peek(6) is [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public bool IsZip => _lines is null && Bytes.Peek(4) is [(byte)'P', (byte)'K', 3, 4];

    /// <summary>The text, by lines. Once they are asked for, <see cref="Bytes"/> is theirs.</summary>
    public LineReader Lines => _lines ??= new LineReader(this, OpenText());

    public static Source Open(string path, ReadOptions? options) => Own(File.OpenRead(path), path, options);

    /// <summary>Closes the stream when it is disposed.</summary>
    public static Source Own(Stream stream, string name, ReadOptions? options) => new(stream, name, options, owns: true);

    /// <summary>Leaves the stream open.</summary>
    public static Source Over(Stream stream, string name, ReadOptions? options)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return new(stream, name, options, owns: false);
    }

    /// <summary>The text without its byte-order mark, turned into UTF-8 if it is UTF-16 or UTF-32.</summary>
    public InputBuffer OpenText()
    {
        string head = Encoding.Latin1.GetString(Bytes.Peek(16));
        if (Array.Find(Binaries, binary => head.StartsWith(binary.Magic, StringComparison.Ordinal)).Kind is { } kind)
        {
            throw Error($"this is a binary file, {kind}, where text is needed. Save it as CSV or plain text, or unpack it.");
        }

        // SuiteSparse and KONECT hand out tar archives.
        if (Bytes.Peek(262) is { Length: 262 } block && block.EndsWith("\0ustar"u8))
        {
            throw Error($"this is a tar archive. Unpack it, and give the file within.");
        }

        (int mark, Encoding? wide) = Bytes.Peek(4) switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (3, null),
            [0xFF, 0xFE, 0, 0] => (4, Encoding.UTF32),
            [0xFF, 0xFE, ..] => (2, Encoding.Unicode),
            [0xFE, 0xFF, ..] => (2, Encoding.BigEndianUnicode),
            [> 0, 0, > 0, 0] => (0, Encoding.Unicode),
            [0, > 0, 0, > 0] => (0, Encoding.BigEndianUnicode),
            _ => (0, (Encoding?)null),
        };
        Bytes.Consume(mark);

        // What does not decode becomes a NUL, which every reader refuses.
        return wide is null ? Bytes : new InputBuffer(Encoding.CreateTranscodingStream(
            Bytes, Encoding.GetEncoding(wide.CodePage, EncoderFallback.ReplacementFallback, new DecoderReplacementFallback("\0")), Encoding.UTF8));
    }

    public DataFormatException Error(FormattableString cause, long line = 0, int column = 0) => new(Name, line, column, cause);

    public void Note(FormattableString note) => Options.OnNote?.Invoke($"{Name}: {FormattableString.Invariant(note)}");

    public void Dispose()
    {
        _gzip?.Dispose();
        _owned?.Dispose();
    }
}
