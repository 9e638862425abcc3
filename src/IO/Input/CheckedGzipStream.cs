using System.IO.Compression;

namespace RandSimd.IO;

/// <summary>Unpacks gzip, and refuses data that is cut short.</summary>
/// <remarks>GZipStream ends quietly on such data. So at the end it is fed one more member, which it can unpack only if the last was whole.</remarks>
internal sealed class CheckedGzipStream : ForwardStream
{
    private readonly Feed _feed;
    private readonly GZipStream _gzip;
    private readonly string _name;
    private bool _ended;

    public CheckedGzipStream(Stream packed, string name)
    {
        _feed = new Feed { Inner = packed };
        _gzip = new GZipStream(_feed, CompressionMode.Decompress);
        _name = name;
    }

    private static ReadOnlySpan<byte> Marker => "\0RandSimd: end of gzip\0"u8;

    public override int Read(Span<byte> buffer)
    {
        try
        {
            int read = _ended || buffer.IsEmpty ? 0 : _gzip.Read(buffer);
            if (read == 0 && !_ended && !buffer.IsEmpty)
            {
                _ended = true;
                CheckEnd();
            }

            return read;
        }
        catch (InvalidDataException)
        {
            throw new DataFormatException(_name, 0, 0, $"the gzip data is cut short or damaged.");
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _gzip.Dispose();
            _feed.Dispose();
        }

        base.Dispose(disposing);
    }

    private void CheckEnd()
    {
        using var member = new MemoryStream();
        using (var packer = new GZipStream(member, CompressionLevel.Fastest, leaveOpen: true))
        {
            packer.Write(Marker);
        }

        member.Position = 0;
        _feed.Inner = member;
        Span<byte> unpacked = stackalloc byte[Marker.Length + 1];
        if (!unpacked[.._gzip.ReadAtLeast(unpacked, unpacked.Length, throwOnEndOfStream: false)].SequenceEqual(Marker))
        {
            throw new InvalidDataException();
        }
    }

    private sealed class Feed : ForwardStream
    {
        public required Stream Inner { get; set; }

        public override int Read(Span<byte> buffer) => Inner.Read(buffer);
    }
}
