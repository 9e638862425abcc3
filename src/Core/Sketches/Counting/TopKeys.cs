using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace RandSimd;

/// <summary>The heaviest keys of a stream, text or integer, from a CountSketch and a list of the keys that looked heavy when they came.</summary>
/// <remarks>
/// It misses a key that becomes heavy only because others are deleted, or that is light in every sketch of a sum. <see cref="KeyRecoverySketch"/>
/// does not. Sketches of one width, depth and seed can be added to it whatever their capacity, and so can a <see cref="KeyRecoverySketch"/>.
/// </remarks>
public sealed class TopKeys : HeavyHitterSketch
{
    private readonly Candidates _candidates;

    /// <summary>Makes an empty sketch.</summary>
    /// <param name="width">The counters in a row.</param>
    /// <param name="depth">The rows, up to 64 and best odd.</param>
    /// <param name="capacity">The keys to remember; a few times as many as will be asked for.</param>
    /// <param name="maxKeyBytes">The bytes of a key's text to remember. A longer key is counted whole, and listed cut.</param>
    /// <param name="seed">Picks the hash functions.</param>
    public TopKeys(int width, int depth, int capacity = 256, int maxKeyBytes = 128, ulong seed = 0)
        : this(new SketchHeader(SketchKind.TopKeys, seed, (width, depth, capacity, maxKeyBytes)), null)
    {
    }

    internal TopKeys(SketchHeader header, long[]? words)
        : base(header, words) => _candidates = new Candidates(Words, Width * Depth, Capacity, MaxKeyBytes);

    /// <summary>The keys that it remembers, at least.</summary>
    public int Capacity => Header.Shape.Third;

    /// <summary>The bytes of a key's text that it remembers.</summary>
    public int MaxKeyBytes => Header.Shape.Fourth;

    /// <summary>The bytes that a sketch takes, at most, but for under 4 KiB of hash functions.</summary>
    /// <param name="width">The counters in a row.</param>
    /// <param name="depth">The rows.</param>
    /// <param name="capacity">The keys to remember.</param>
    /// <param name="maxKeyBytes">The bytes of a key's text to remember.</param>
    public static long GetByteCount(int width, int depth, int capacity = 256, int maxKeyBytes = 128) =>
        (8L * new SketchHeader(SketchKind.TopKeys, 0, (width, depth, capacity, maxKeyBytes)).WordCount) + (48L * capacity);

    /// <inheritdoc/>
    public override void Update(long key, long delta)
    {
        if (CountAndAdmit(key, delta))
        {
            _candidates.Add(key, -1, Rows);
        }
    }

    /// <summary>The total of a key given as bytes.</summary>
    /// <param name="utf8">The key.</param>
    public long EstimateCount(ReadOnlySpan<byte> utf8) => EstimateCount(SketchKey.Of(utf8));

    /// <summary>The total of a key given as a string.</summary>
    /// <param name="text">The key.</param>
    public long EstimateCount(ReadOnlySpan<char> text) => EstimateCount(SketchKey.Of(text));

    /// <summary>Adds to the total of a key given as bytes.</summary>
    /// <param name="utf8">The key.</param>
    /// <param name="delta">Of either sign.</param>
    public void Update(ReadOnlySpan<byte> utf8, long delta)
    {
        long key = SketchKey.Of(utf8);
        if (CountAndAdmit(key, delta))
        {
            Remember(key, utf8, utf8.Length);
        }
    }

    /// <summary>Adds to the total of a key given as a string, which is the same key as its UTF-8.</summary>
    /// <param name="text">The key.</param>
    /// <param name="delta">Of either sign.</param>
    public void Update(ReadOnlySpan<char> text, long delta)
    {
        long key = SketchKey.Of(text);
        if (CountAndAdmit(key, delta))
        {
            Utf8.FromUtf16(text, _candidates.Add(key, Encoding.UTF8.GetByteCount(text), Rows), out _, out _);
        }
    }

    /// <inheritdoc/>
    public override void Clear()
    {
        base.Clear();
        _candidates.Forget();
    }

    /// <inheritdoc/>
    public override TopKeys CreateEmpty() => new(Header, null);

    internal override IEnumerable<HeavyHitter> ListKeys() => Enumerable.Range(0, _candidates.Count).Select(_candidates.Describe);

    // Text that another sketch has already cut could not be told from whole text here.
    private protected override bool Accepts(SketchHeader other) => (other.Seed, other.Shape.First, other.Shape.Second) == (Seed, Width, Depth)
        && (other.Kind == SketchKind.KeyRecovery || (other.Kind == SketchKind.TopKeys && other.Shape.Fourth >= MaxKeyBytes));

    private protected override void Combine(Sketch other, bool subtract)
    {
        var source = (HeavyHitterSketch)other;
        Combine<long>(Rows.Counters, source.Rows.Counters, subtract);
        _candidates.Threshold = 0;
        if (source is TopKeys { _candidates: var theirs })
        {
            for (int slot = 0; slot < theirs.Count; slot++)
            {
                Offer(theirs.Slot(slot)[0], theirs.Text(slot), theirs.TextLength(slot));
            }

            return;
        }

        foreach (HeavyHitter key in source.ListKeys())
        {
            Offer(key.Key, Encoding.UTF8.GetBytes(key.Text ?? ""), key.Text?.Length ?? -1);
        }
    }

    /// <summary>The keys go in order and without those at 0, so that the image does not depend on the order of the stream while all keys fit.</summary>
    private protected override long[] GetSavedWords()
    {
        long[] words = new long[Words.Length];
        Rows.Counters.CopyTo(words);
        int next = Width * Depth;
        foreach (int slot in Enumerable.Range(0, _candidates.Count).Where(slot => Rows.Estimate(_candidates.Slot(slot)[0]) != 0).OrderBy(slot => _candidates.Slot(slot)[0]))
        {
            _candidates.Slot(slot).CopyTo(words.AsSpan(next));
            next += _candidates.Slot(slot).Length;
        }

        return words;
    }

    /// <summary>Counts an update, and says whether its key is new and heavy enough to be remembered.</summary>
    [SkipLocalsInit]
    private bool CountAndAdmit(long key, long delta)
    {
        Span<ulong> places = Hashes.Locate(key, stackalloc ulong[CountHashes.MaxDepth]);
        CountRows<long> rows = Rows;
        rows.Update(places, delta);
        ulong weight = Magnitude(rows.Estimate(places));
        if (!_candidates.Contains(key))
        {
            return weight > _candidates.Threshold;
        }

        _candidates.Threshold = Math.Min(_candidates.Threshold, weight);
        return false;
    }

    private void Offer(long key, ReadOnlySpan<byte> text, long textLength)
    {
        if (!_candidates.Contains(key) && Magnitude(Rows.Estimate(key)) > _candidates.Threshold)
        {
            Remember(key, text, textLength);
        }
    }

    private void Remember(long key, ReadOnlySpan<byte> text, long textLength)
    {
        Span<byte> room = _candidates.Add(key, textLength, Rows);
        text[..room.Length].CopyTo(room);
    }
}
