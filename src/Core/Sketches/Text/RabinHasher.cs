using System.Globalization;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The fingerprint of some bytes under one <see cref="RabinHasher"/>'s seed. The default is that of no bytes.</summary>
/// <param name="Value">A number below 2⁶¹ − 1.</param>
/// <param name="Length">The number of bytes, which combining needs.</param>
public readonly record struct Fingerprint(ulong Value, long Length)
{
    /// <summary>The value as 16 hexadecimal digits.</summary>
    public override string ToString() => Value.ToString("x16", CultureInfo.InvariantCulture);
}

/// <summary>Rabin fingerprints: Σ (bᵢ + 1) · rⁿ⁻¹⁻ⁱ modulo the prime 2⁶¹ − 1, for a random r.</summary>
/// <remarks>
/// Two different texts of up to n bytes share a value for at most n/2⁶¹ of the choices of r; leading zeros count. That holds only if the
/// texts do not depend on the seed. A hasher never changes, so threads may share it, and it allocates nothing once it is made.
/// </remarks>
public sealed class RabinHasher
{
    internal const ulong Prime = (1UL << 61) - 1;

    // A block's bytes times 16-bit pieces of their powers add up to less than 2³².
    private const int Block = 256;

    private readonly uint[] _powerPieces = new uint[4 * Block];
    private readonly ulong _blockPower;

    /// <summary>Makes a hasher.</summary>
    /// <param name="seed">Picks r. A seed gives the same fingerprints in every release.</param>
    public RabinHasher(ulong seed = 0)
    {
        (Seed, Point, _blockPower) = (seed, 2 + (new WordStream(seed, StreamId.Fingerprint)[0] % (Prime - 3)), 1);
        for (int i = Block - 1; i >= 0; i--, _blockPower = MultiplyAdd(_blockPower, Point, 0))
        {
            for (int piece = 0; piece < 4; piece++)
            {
                _powerPieces[(piece * Block) + i] = (ushort)(_blockPower >> (16 * piece));
            }
        }
    }

    /// <summary>The seed that it was made with.</summary>
    public ulong Seed { get; }

    /// <summary>r.</summary>
    internal ulong Point { get; }

    /// <summary>The fingerprint of some bytes.</summary>
    /// <param name="bytes">The text.</param>
    public Fingerprint Compute(ReadOnlySpan<byte> bytes) => Append(default, bytes);

    /// <summary>The fingerprint of a text followed by more bytes, for streams.</summary>
    /// <param name="start">That of the text so far.</param>
    /// <param name="bytes">What follows it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Fingerprint Append(Fingerprint start, ReadOnlySpan<byte> bytes)
    {
        (ulong value, long length) = (Checked(start, nameof(start)).Value, checked(start.Length + bytes.Length));
        for (; Vector.IsHardwareAccelerated && bytes.Length >= Block; bytes = bytes[Block..])
        {
            value = MultiplyAdd(value, _blockPower, SumBlock(bytes));
        }

        foreach (byte next in bytes)
        {
            value = MultiplyAdd(value, Point, next + 1UL);
        }

        return new(value, length);
    }

    /// <summary>The fingerprint of two texts end to end, from theirs alone, in O(log n).</summary>
    /// <param name="first">That of the first.</param>
    /// <param name="second">That of the second.</param>
    public Fingerprint Combine(Fingerprint first, Fingerprint second) =>
        new(MultiplyAdd(Checked(first, nameof(first)).Value, Power(Checked(second, nameof(second)).Length), second.Value), checked(first.Length + second.Length));

    /// <summary>A window that can slide along a text, a byte at a time.</summary>
    /// <param name="window">Its first content; at least one byte.</param>
    public RollingFingerprint StartRolling(ReadOnlySpan<byte> window) =>
        window.IsEmpty ? throw new ArgumentException("A window has at least one byte.", nameof(window)) : new(Compute(window), Point, Prime - Power(window.Length));

    /// <summary>(x · y + z) modulo the prime, for x and y below it and z below 2⁶³.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static ulong MultiplyAdd(ulong x, ulong y, ulong z)
    {
        ulong high = Math.BigMul(x, y, out ulong low), sum = (low & Prime) + ((high << 3) | (low >> 61)) + z;
        sum = (sum & Prime) + (sum >> 61);
        return sum >= Prime ? sum - Prime : sum;
    }

    private static Fingerprint Checked(Fingerprint fingerprint, string name) =>
        fingerprint.Value < Prime && fingerprint.Length >= 0 ? fingerprint : throw new ArgumentOutOfRangeException(name, "That is no fingerprint.");

    private ulong Power(long exponent)
    {
        ulong power = 1;
        for (ulong square = Point; exponent > 0; exponent >>= 1, square = MultiplyAdd(square, square, 0))
        {
            power = (exponent & 1) == 0 ? power : MultiplyAdd(power, square, 0);
        }

        return power;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong SumBlock(ReadOnlySpan<byte> bytes)
    {
        (Vector<uint> First, Vector<uint> Second, Vector<uint> Third, Vector<uint> Fourth) sums = default;
        for (int i = 0; i < Block; i += Vector<byte>.Count)
        {
            Vector<byte> next = Vector.LoadUnsafe(in bytes[i]);
            Vector<ushort> lower = Vector.WidenLower(next) + Vector<ushort>.One, upper = Vector.WidenUpper(next) + Vector<ushort>.One;
            ref uint pieces = ref _powerPieces[i];
            Accumulate(ref sums, Vector.WidenLower(lower), ref pieces);
            Accumulate(ref sums, Vector.WidenUpper(lower), ref Unsafe.Add(ref pieces, Vector<uint>.Count));
            Accumulate(ref sums, Vector.WidenLower(upper), ref Unsafe.Add(ref pieces, 2 * Vector<uint>.Count));
            Accumulate(ref sums, Vector.WidenUpper(upper), ref Unsafe.Add(ref pieces, 3 * Vector<uint>.Count));
        }

        return MultiplyAdd(Vector.Sum(sums.Third) + ((ulong)Vector.Sum(sums.Fourth) << 16), 1UL << 32, Vector.Sum(sums.First) + ((ulong)Vector.Sum(sums.Second) << 16));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Accumulate(ref (Vector<uint> First, Vector<uint> Second, Vector<uint> Third, Vector<uint> Fourth) sums, Vector<uint> terms, ref uint pieces)
        {
            sums.First += terms * Vector.LoadUnsafe(ref pieces);
            sums.Second += terms * Vector.LoadUnsafe(ref pieces, Block);
            sums.Third += terms * Vector.LoadUnsafe(ref pieces, 2 * Block);
            sums.Fourth += terms * Vector.LoadUnsafe(ref pieces, 3 * Block);
        }
    }
}

/// <summary>The fingerprint of a window that slides along a text. Made by <see cref="RabinHasher.StartRolling"/>.</summary>
public struct RollingFingerprint
{
    private readonly ulong _point;
    private readonly ulong _leavingFactor;
    private readonly long _length;
    private ulong _value;

    internal RollingFingerprint(Fingerprint start, ulong point, ulong leavingFactor) => (_value, _length, _point, _leavingFactor) = (start.Value, start.Length, point, leavingFactor);

    /// <summary>That of the window's present content.</summary>
    public readonly Fingerprint Current => new(_value, _length);

    /// <summary>Moves the window on by one byte, in constant time.</summary>
    /// <param name="leaving">Its first byte.</param>
    /// <param name="entering">The byte after its last.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Roll(byte leaving, byte entering) => _value = RabinHasher.MultiplyAdd(_value, _point, RabinHasher.MultiplyAdd(leaving + 1UL, _leavingFactor, entering + 1UL));
}
