using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>One occurrence of a pattern.</summary>
/// <param name="Offset">Where it starts, in bytes from 0.</param>
/// <param name="Pattern">Which of the patterns it is, from 0.</param>
public readonly record struct PatternMatch(long Offset, int Pattern);

/// <summary>Rabin–Karp search for any number of byte patterns in one pass. Every match is compared byte by byte, so the seed affects only the time.</summary>
/// <remarks>Matches come by offset, and then by pattern; overlapping ones are all found. A search never changes, so threads may share it.</remarks>
public sealed class PatternSearch
{
    private readonly RabinHasher _hasher;
    private readonly byte[][] _patterns;

    // The window is as long as the shortest pattern, and patterns are chained by the fingerprint of as much of their start.
    private readonly int _window;
    private readonly int _longest;
    private readonly ulong[] _starts;
    private readonly int[] _heads;
    private readonly int[] _next;

    /// <summary>Prepares a search.</summary>
    /// <param name="patterns">At least one, and none empty. They are copied.</param>
    /// <param name="seed">Picks the fingerprints.</param>
    public PatternSearch(ReadOnlySpan<byte[]> patterns, ulong seed = 0)
    {
        _patterns = [.. patterns.ToArray().Select((pattern, i) => pattern is { Length: > 0 } ? pattern.ToArray() : throw new ArgumentException($"Pattern {i} is empty.", nameof(patterns)))];
        ArgumentOutOfRangeException.ThrowIfZero(_patterns.Length, nameof(patterns));
        (_hasher, _window, _longest) = (new RabinHasher(seed), _patterns.Min(pattern => pattern.Length), _patterns.Max(pattern => pattern.Length));
        _starts = Array.ConvertAll(_patterns, pattern => _hasher.Compute(pattern.AsSpan(0, _window)).Value);
        (_heads, _next) = (new int[BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(16L * _patterns.Length, 1024, 1 << 28))], new int[_patterns.Length]);
        Array.Fill(_heads, -1);
        for (int i = _patterns.Length - 1; i >= 0; i--)
        {
            ref int head = ref _heads[(int)_starts[i] & (_heads.Length - 1)];
            (_next[i], head) = (head, i);
        }
    }

    /// <summary>The matches in a text, for <see langword="foreach"/>. It allocates nothing.</summary>
    /// <param name="text">The bytes to search.</param>
    public Enumerator Find(ReadOnlySpan<byte> text) => new(this, text);

    /// <summary>The matches in a stream of any length, which is read as they are asked for.</summary>
    /// <param name="stream">The bytes to search, from its present position.</param>
    public IEnumerable<PatternMatch> Find(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return Read();

        IEnumerable<PatternMatch> Read()
        {
            byte[] buffer = new byte[Math.Min((2L * _longest) + (1 << 16), Array.MaxLength)];
            var found = new List<PatternMatch>();
            for ((long offset, int kept, bool ended) = (0, 0, false); !ended; found.Clear())
            {
                // A match that starts in the last bytes may be cut off, so those wait for the next round.
                int length = kept + stream.ReadAtLeast(buffer.AsSpan(kept), buffer.Length - kept, throwOnEndOfStream: false);
                ended = length < buffer.Length;
                int settled = ended ? length : length - _longest + 1;
                foreach (PatternMatch match in Find(buffer.AsSpan(0, length)))
                {
                    if (match.Offset < settled)
                    {
                        found.Add(match with { Offset = offset + match.Offset });
                    }
                }

                buffer.AsSpan(settled..length).CopyTo(buffer);
                (offset, kept) = (offset + settled, length - settled);
                foreach (PatternMatch match in found)
                {
                    yield return match;
                }
            }
        }
    }

    /// <summary>Walks through the matches in a span.</summary>
    public ref struct Enumerator
    {
        private readonly PatternSearch _search;
        private readonly ReadOnlySpan<byte> _text;
        private RollingFingerprint _rolling;
        private int _offset;
        private int _candidate;

        internal Enumerator(PatternSearch search, ReadOnlySpan<byte> text)
        {
            _text = text;
            (_search, _candidate) = (search, -1);
            if (text.Length >= search._window)
            {
                _rolling = search._hasher.StartRolling(text[..search._window]);
                _candidate = search._heads[(int)_rolling.Current.Value & (search._heads.Length - 1)];
            }
        }

        /// <summary>The match that <see cref="MoveNext"/> found.</summary>
        public PatternMatch Current { get; private set; }

        /// <summary>Itself, for <see langword="foreach"/>.</summary>
        public readonly Enumerator GetEnumerator() => this;

        /// <summary>Finds the next match, if there is one.</summary>
        public bool MoveNext()
        {
            while (_candidate >= 0 || TrySlideToCandidate())
            {
                int pattern = _candidate;
                _candidate = _search._next[pattern];
                if (_search._starts[pattern] == _rolling.Current.Value && _text[_offset..].StartsWith(_search._patterns[pattern]))
                {
                    Current = new PatternMatch(_offset, pattern);
                    return true;
                }
            }

            return false;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool TrySlideToCandidate()
        {
            (RollingFingerprint rolling, int offset, int window, int candidate, int[] heads) = (_rolling, _offset, _search._window, -1, _search._heads);
            for (ReadOnlySpan<byte> text = _text; candidate < 0 && offset < text.Length - window; offset++)
            {
                rolling.Roll(text[offset], text[offset + window]);
                candidate = heads[(int)rolling.Current.Value & (heads.Length - 1)];
            }

            (_rolling, _offset, _candidate) = (rolling, offset, candidate);
            return candidate >= 0;
        }
    }
}
