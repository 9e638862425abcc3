namespace RandSimd.IO;

/// <summary>A window on a stream, which can be looked at before it is consumed and grows only for a long line.</summary>
internal sealed class InputBuffer(Stream inner) : ForwardStream
{
    public const int MaxLength = 1 << 29;

    private byte[] _buffer = new byte[1 << 16];
    private int _start;
    private int _end;
    private bool _ended;

    public ReadOnlySpan<byte> Unread => _buffer.AsSpan(_start, _end - _start);

    public void Consume(int count) => _start += count;

    /// <summary>Up to <paramref name="count"/> bytes; fewer only at the end.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        while (_end - _start < count && ReadMore())
        {
            // A pipe may give a few bytes at a time.
        }

        return Unread[..Math.Min(count, _end - _start)];
    }

    /// <summary>Adds to what is unread, which ends the life of earlier spans. False at the end of the stream.</summary>
    public bool ReadMore()
    {
        if (_ended)
        {
            return false;
        }

        byte[] target = _start == 0 && _end == _buffer.Length ? new byte[2 * _buffer.Length] : _buffer;
        if (_start > 0 || target != _buffer)
        {
            Unread.CopyTo(target);
            (_buffer, _start, _end) = (target, 0, _end - _start);
        }

        int read = inner.Read(_buffer.AsSpan(_end));
        (_end, _ended) = (_end + read, read == 0);
        return !_ended;
    }

    public override int Read(Span<byte> buffer)
    {
        if (_start == _end)
        {
            return _ended ? 0 : inner.Read(buffer);
        }

        int count = Math.Min(buffer.Length, _end - _start);
        Unread[..count].CopyTo(buffer);
        Consume(count);
        return count;
    }
}
