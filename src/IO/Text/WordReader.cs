using System.Buffers;

namespace RandSimd.IO;

/// <summary>The words between white space, in UTF-8, however long the lines are.</summary>
internal sealed class WordReader(Source source)
{
    private static readonly SearchValues<byte> WhiteSpace = SearchValues.Create(" \t\n\r\f\v"u8);

    private readonly InputBuffer _input = source.OpenText();
    private readonly TextDecoder _decoder = new(source);
    private int _taken;

    /// <summary>The next stretch of text that ends between two words. It lives until the one after is asked for.</summary>
    public bool NextChunk(out ReadOnlySpan<byte> chunk)
    {
        _input.Consume(_taken);
        for (int searched = 0; (_taken = _input.Unread[searched..].LastIndexOfAny(WhiteSpace) + 1 + searched) == searched;)
        {
            searched = _taken = _input.Unread.Length < InputBuffer.MaxLength ? _input.Unread.Length : throw source.Error($"a word is longer than {InputBuffer.MaxLength >> 20} MiB, which is the limit.");
            if (!_input.ReadMore())
            {
                break;
            }
        }

        chunk = _input.Unread[.._taken];
        return _taken > 0;
    }

    /// <summary>Takes the next word off a chunk; empty when there is none.</summary>
    public ReadOnlySpan<byte> NextWord(scoped ref ReadOnlySpan<byte> chunk)
    {
        ReadOnlySpan<byte> word = default;
        while (word.IsEmpty && !chunk.IsEmpty)
        {
            int length = chunk.IndexOfAny(WhiteSpace);
            word = length < 0 ? chunk : chunk[..length];
            chunk = length < 0 ? default : chunk[(length + 1)..];
            word = TextDecoder.IsPlain(word) ? word : _decoder.Decode(word, line: 0);
        }

        return word;
    }
}
