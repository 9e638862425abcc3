using RandSimd.IO;

namespace RandSimd.Cli;

internal sealed class FingerprintCommand(Terminal terminal) : StreamCommand("fingerprint", "The Rabin fingerprint of a file's bytes, unpacked if they are gzip.", terminal)
{
    protected override Report Run(ParseResult call, Func<Source> open, ulong seed)
    {
        using Source source = open();
        var hasher = new RabinHasher(seed);
        Fingerprint fingerprint = default;
        while (!source.Bytes.Peek(1).IsEmpty)
        {
            fingerprint = Timed(() => hasher.Append(fingerprint, source.Bytes.Unread));
            source.Bytes.Consume(source.Bytes.Unread.Length);
        }

        return new Report([$"fingerprint: {fingerprint}"], $"{fingerprint.Length} bytes", json =>
        {
            json.WriteString("fingerprint", fingerprint.ToString());
            json.WriteNumber("bytes", fingerprint.Length);
        });
    }
}
