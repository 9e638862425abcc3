using CsCheck;

namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class FingerprintTests
{
    private static readonly RabinHasher Hasher = new(3);

    [Fact]
    public void ItIsThePolynomialHoweverItIsComputed() => Gen.OneOf(Gen.Byte.Array[1, 1100], Gen.Const((byte)255).Array[500, 600]).Select(Gen.Int[1, 2000]).Sample(
        (bytes, place) =>
        {
            int cut = 1 + (place % bytes.Length);
            Fingerprint whole = Hasher.Compute(bytes), start = Hasher.Compute(bytes.AsSpan(..cut));
            Assert.Equal(bytes.Aggregate(BigInteger.Zero, (sum, b) => ((sum * Hasher.Point) + b + 1) % ((1L << 61) - 1)), whole.Value);
            Assert.Equal((whole, whole), (Hasher.Append(start, bytes.AsSpan(cut)), Hasher.Combine(start, Hasher.Compute(bytes.AsSpan(cut)))));
            RollingFingerprint window = Hasher.StartRolling(bytes.AsSpan(..cut));
            for (int i = cut; i < bytes.Length; i++)
            {
                window.Roll(bytes[i - cut], bytes[i]);
            }

            Assert.Equal(Hasher.Compute(bytes.AsSpan(^cut)), window.Current);
        },
        seed: "0000000000aa",
        iter: 100,
        threads: 1);

    [Fact]
    public void LeadingZerosCountAndSeedsAreFixed()
    {
        Assert.NotEqual(Hasher.Compute([42]).Value, Hasher.Compute([0, 0, 42]).Value);
        Assert.Equal("0a542cb63498d774", new RabinHasher().Compute("RandSimd"u8).ToString());
    }

    [Fact]
    public void BytesBeyondAsciiAreFoundWithoutAllocating()
    {
        var search = new PatternSearch([[0xC3, 0x64]]);
        byte[] text = [0x61, 0x62, 0xC3, 0x64, 0x61, 0x62, 0xC3, 0x64];
        long[] offsets = new long[2];
        Streams.AssertNoAllocation(() =>
        {
            int found = 0;
            foreach (PatternMatch match in search.Find(text))
            {
                offsets[found++] = match.Offset;
            }
        });
        Assert.Equal([2, 6], offsets);
        Assert.Throws<ArgumentException>(() => new PatternSearch([[]]));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    [InlineData(65_560)]
    [InlineData(200_000)]
    public void ManyPatternsInAStreamEqualAPlainSearch(int length)
    {
        var random = new Random(length);
        byte[] text = random.GetItems<byte>([0, 200], length);
        byte[][] patterns = [[0, 0, 0], [0, 0, 0], [0, 0, 0, 200], random.GetItems<byte>([0, 200], 12), [200, 0, 200, 0, 200]];
        IEnumerable<PatternMatch> expected = Enumerable.Range(0, length)
            .SelectMany(offset => Enumerable.Range(0, patterns.Length).Where(p => text.AsSpan(offset).StartsWith(patterns[p])).Select(p => new PatternMatch(offset, p)));
        Assert.Equal(expected, new PatternSearch(patterns).Find(new MemoryStream(text)));
    }
}
