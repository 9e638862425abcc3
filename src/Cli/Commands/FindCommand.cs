using System.Diagnostics;
using System.Text;
using RandSimd.IO;

namespace RandSimd.Cli;

internal sealed class FindCommand : StreamCommand
{
    private readonly Argument<string> _pattern = new("PATTERN") { Description = "The text to find, as UTF-8. Put -- before one that starts with a dash." };
    private readonly Option<bool> _hex;

    public FindCommand(Terminal terminal)
        : base("find", "The byte offsets at which a pattern occurs, overlaps included.", terminal)
    {
        Arguments.Insert(0, _pattern);
        _hex = With(new Option<bool>("--hex") { Description = "PATTERN is bytes in hexadecimal." });
    }

    protected override Report Run(ParseResult call, Func<Source> open, ulong seed)
    {
        var search = new PatternSearch([Pattern(call)], seed);
        using Source source = open();
        using var bytes = new UntimedStream(source.Bytes, Work);
        List<long> offsets = Timed(() => search.Find(bytes).Select(match => match.Offset).ToList());
        return new Report(offsets.Select(FormattableString (offset) => $"{offset}"), $"{offsets.Count} matches", json => json.WriteNumbers("offsets", offsets)) { IsList = true };
    }

    private byte[] Pattern(ParseResult call)
    {
        string text = call.GetRequiredValue(_pattern), digits = text.Replace(" ", "", StringComparison.Ordinal);
        return !call.GetValue(_hex) ? (text.Length > 0 ? Encoding.UTF8.GetBytes(text) : throw new ArgumentException("the pattern is empty."))
            : digits.Length > 0 && digits.Length % 2 == 0 && digits.All(char.IsAsciiHexDigit) ? Convert.FromHexString(digits)
            : throw new ArgumentException("with --hex, the pattern must be pairs of hexadecimal digits.");
    }

    private sealed class UntimedStream(Stream inner, Stopwatch work) : ForwardStream
    {
        public override int Read(Span<byte> buffer)
        {
            work.Stop();
            int read = inner.Read(buffer);
            work.Start();
            return read;
        }
    }
}
