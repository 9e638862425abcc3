using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>What an <see cref="L0Sampler"/> found.</summary>
public enum L0Status
{
    /// <summary>The sampler could not single out a key. Some total is not zero.</summary>
    Failed,

    /// <summary>Every total is zero.</summary>
    Zero,

    /// <summary>A key was found.</summary>
    Found,
}

/// <summary>An <see cref="L0Sampler"/>'s answer.</summary>
public readonly record struct L0Sample
{
    /// <summary>Whether there is a key.</summary>
    public L0Status Status { get; init; }

    /// <summary>One of the keys whose total is not zero; over the seeds, each is equally likely.</summary>
    public long Key { get; init; }

    /// <summary>Its exact total.</summary>
    public long Count { get; init; }
}

/// <summary>Picks one of the keys whose total is not zero, uniformly, from a stream of signed updates.</summary>
/// <remarks>
/// Each repetition sends a key to level l with probability 2⁻ˡ⁻¹. A level sums the counts, key × count, and a fingerprint × count that
/// shows when one key is left. The sums have 128 bits, so a total may pass 2⁶³ on its way; one that stays there is never picked.
/// Updates and samples allocate nothing.
/// </remarks>
public sealed class L0Sampler : Sketch
{
    private const int Levels = 64;
    private const int MaxRepetitions = 64;

    private readonly WordStream _keys;

    /// <summary>Makes an empty sampler.</summary>
    /// <param name="failureProbability">The most that the chance of <see cref="L0Status.Failed"/> may be, from 10⁻³⁰ up to 1.</param>
    /// <param name="seed">Picks the hash functions, and with them the sample.</param>
    public L0Sampler(double failureProbability = 1e-6, ulong seed = 0)
        : this(HeaderFor(failureProbability, seed), null)
    {
    }

    internal L0Sampler(SketchHeader header, long[]? words)
        : base(header, words) => _keys = new WordStream(header.Seed, StreamId.L0Sampler);

    private Span<Level> All => MemoryMarshal.Cast<long, Level>(Words.AsSpan());

    /// <summary>The bytes that a sampler takes, but for a few.</summary>
    /// <param name="failureProbability">The most that the chance of failing may be.</param>
    public static long GetByteCount(double failureProbability = 1e-6) => 8L * HeaderFor(failureProbability, 0).WordCount;

    /// <summary>Adds to a key's total.</summary>
    /// <param name="key">The key.</param>
    /// <param name="delta">Of either sign.</param>
    public void Update(long key, long delta)
    {
        Level term = Term(key, delta);
        Span<Level> levels = All;
        for (int repetition = 0; repetition < Header.Shape.First; repetition++)
        {
            levels[(repetition * Levels) + BitOperations.TrailingZeroCount(Hash(key, 2 + repetition) | (1UL << 63))].Add(term, 1);
        }
    }

    /// <summary>The sample. Asking again gives the same one, until the totals change.</summary>
    public L0Sample Sample()
    {
        // No key is favoured by taking the first level that holds one alone, as the levels are drawn alike for all.
        foreach (Level level in All)
        {
            if (level.Count != 0 && level.Count == (long)level.Count && level.Weighted != Int128.MinValue
                && (long)(level.Weighted / level.Count) is var key && level == Term(key, (long)level.Count))
            {
                return new L0Sample { Status = L0Status.Found, Key = key, Count = (long)level.Count };
            }
        }

        return new L0Sample { Status = Words.AsSpan().ContainsAnyExcept(0) ? L0Status.Failed : L0Status.Zero };
    }

    /// <inheritdoc/>
    public override L0Sampler CreateEmpty() => new(Header, null);

    internal static long CountWords(int repetitions) => repetitions is >= 1 and <= MaxRepetitions
        ? repetitions * Levels * 6
        : throw new ArgumentOutOfRangeException(nameof(repetitions), "An l0 sampler has from 1 to 64 repetitions.");

    private protected override void Combine(Sketch other, bool subtract)
    {
        Span<Level> own = All, theirs = ((L0Sampler)other).All;
        for (int i = 0; i < own.Length; i++)
        {
            own[i].Add(theirs[i], subtract ? -1 : 1);
        }
    }

    /// <summary>A repetition fails most often with two keys: they share a level a third of the time.</summary>
    private static SketchHeader HeaderFor(double failureProbability, ulong seed) => failureProbability is >= 1e-30 and < 1
        ? new(SketchKind.L0Sampler, seed, ((int)Math.Ceiling(Math.Log(failureProbability) / Math.Log(1.0 / 3)), 0, 0, 0))
        : throw new ArgumentOutOfRangeException(nameof(failureProbability), "The chance of failing must be from 1e-30 up to 1.");

    private ulong Hash(long key, int index) => WordStream.Mix(WordStream.Mix((ulong)key + _keys[0]) ^ _keys[1 + index]);

    private Level Term(long key, long count) => new(count, (Int128)key * count, new Int128(Hash(key, 1), Hash(key, 0)) * count);

    // An array of long is aligned to eight bytes only.
    [StructLayout(LayoutKind.Sequential, Pack = 8)]
    private record struct Level(Int128 Count, Int128 Weighted, Int128 Fingerprint)
    {
        public void Add(Level other, int sign) => this = sign > 0
            ? new(Count + other.Count, Weighted + other.Weighted, Fingerprint + other.Fingerprint)
            : new(Count - other.Count, Weighted - other.Weighted, Fingerprint - other.Fingerprint);
    }
}
