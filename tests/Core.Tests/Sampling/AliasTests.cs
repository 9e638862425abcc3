using CsCheck;
using MathNet.Numerics.Distributions;

namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class AliasTests
{
    [Fact]
    public void EachIndexOwnsExactlyItsShareOfAllWords() =>
        Gen.OneOf(Gen.Const(0.0), Gen.Double[0, 1], Gen.Int[-80, 3].Select(e => Math.ScaleB(1, e))).Array[1, 40].Where(w => w.Sum() > 0).Sample(
            weights =>
            {
                // Within a slot, the words below a threshold give one index and the rest another, so bisection counts them.
                AliasTable table = AliasTable.Create<double>(weights);
                ulong slots = BitOperations.RoundUpToPowerOf2((uint)weights.Length), capacity = (1UL << 62) / slots;
                ulong[] owned = new ulong[weights.Length];
                for (ulong slot = 0; slot < slots; slot++)
                {
                    (ulong low, ulong high) = (0, capacity - 1);
                    while (low < high)
                    {
                        (low, high) = At((low + high) / 2) == At(capacity - 1) ? (low, (low + high) / 2) : (((low + high) / 2) + 1, high);
                    }

                    owned[At(0)] += low;
                    owned[At(capacity - 1)] += capacity - low;

                    int At(ulong level) => table.Select(((level * slots) + slot) << 2);
                }

                for (int i = 0; i < weights.Length; i++)
                {
                    Assert.Equal(Math.ScaleB(owned[i], -62), table.GetProbability(i));
                    Assert.Equal(weights[i] / weights.Sum(), table.GetProbability(i), 1e-15);
                    Assert.Equal(weights[i] > 0, owned[i] > 0);
                }
            },
            seed: "0000000000aa",
            iter: 300,
            threads: 1);

    [Fact]
    public void ExtremeWeightsAndWordsAreSafe()
    {
        AliasTable gaps = AliasTable.Create<float>([0, 1, 2, 0]);
        Assert.All(Enumerable.Range(0, 64).SelectMany(i => new[] { (ulong)i, ulong.MaxValue - (ulong)i, 1UL << i }), word => Assert.InRange(gaps.Select(word), 1, 2));
        Assert.Equal(0.5, AliasTable.Create<double>([double.MaxValue, double.MaxValue]).GetProbability(1));
        Assert.Equal(0.25, AliasTable.Create<double>([double.Epsilon, 3 * double.Epsilon]).GetProbability(0), 1e-15);
        AliasTable halving = AliasTable.Create<double>([.. Enumerable.Range(1, 2000).Select(k => Math.Pow(2, -k))]);
        Assert.Equal((0.5, 0), (Math.Round(halving.GetProbability(0), 12), halving.GetProbability(1999)));
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(0)]
    public void BadWeightsAreRefusedWithTheirIndexAndChangeNothing(double bad)
    {
        AliasTable table = AliasTable.Create<double>([1, 1, 2]);
        Assert.Contains(bad == 0 ? "all zero" : "index 2", Assert.Throws<ArgumentException>("weights", () => table.Build<double>([0, 0, bad])).Message);
        Assert.Throws<ArgumentException>("weights", () => table.Build<double>([1, 1, 1, 1, 1]));
        Assert.Equal((3, 0.5), (table.Count, table.GetProbability(2)));
    }

    [Fact]
    public void BulkDrawsAreTheSingleOnesAndFollowTheWeights()
    {
        float[] weights = [.. Enumerable.Range(0, 1000).Select(i => 1f + (i % 7))];
        int[] draws = new int[300_001];
        var table = new AliasTable(new long[AliasTable.GetStorageLength(1000)]);
        table.Build<float>([1]);
        table.Fill(draws, 9, 5);
        long before = GC.GetAllocatedBytesForCurrentThread();
        table.Build<float>(weights);
        table.Fill(draws, 9, 5);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(draws, Enumerable.Range(0, draws.Length).AsParallel().AsOrdered().Select(i => table.Draw(9, 5 + i)));
        double scale = draws.Length / weights.Sum(), statistic = draws.CountBy(i => i).Sum(pair => Math.Pow(pair.Value - (scale * weights[pair.Key]), 2) / (scale * weights[pair.Key]));
        Assert.InRange(ChiSquared.CDF(999, statistic), 0.001, 0.999);

        // The first outputs of SplitMix64 from state 0, as published with it.
        Assert.Equal((0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4UL), (WordStream.Mix(0x9E3779B97F4A7C15), WordStream.Mix(0x3C6EF372FE94F82A)));
    }

    [Theory]
    [InlineData(1e-9)]
    [InlineData(5e307)]
    [InlineData(1e-320)]
    public void PairsWithoutReplacementHaveTheirProbabilities(double scale)
    {
        const int Seeds = 40_000;
        int[] left = new int[3], pair = new int[2];
        int firstIsHeaviest = 0;
        for (ulong seed = 0; seed < Seeds; seed++)
        {
            WeightedSampling.DrawWithoutReplacement<double>([scale, 2 * scale, 3 * scale], pair, seed);
            left[3 - pair[0] - pair[1]]++;
            firstIsHeaviest += pair[0] == 2 ? 1 : 0;
        }

        Assert.Equal([0.5833, 0.2667, 0.15, 0.5], left.Append(firstIsHeaviest).Select(count => (double)count / Seeds), (x, y) => Math.Abs(x - y) < 0.009);
        Assert.Throws<ArgumentException>("indices", () => WeightedSampling.DrawWithoutReplacement<double>([0, 0, 1], pair, 0));
    }

    [Fact]
    public void ALongerSampleStartsWithTheShorter()
    {
        float[] weights = [.. Enumerable.Range(0, 500).Select(i => (float)(i % 5))];
        int[] all = new int[400], few = new int[20];
        WeightedSampling.DrawWithoutReplacement<float>(weights, all, 3);
        Embedding.AssertClean<float, int>(WeightedSampling.GetScratchLength<float>(20), w =>
        {
            WeightedSampling.DrawWithoutReplacement(weights, few, 3, w);
            return few[19];
        });
        Assert.Equal(all[..20], few);
        Assert.Equal(Enumerable.Range(0, 500).Where(i => i % 5 != 0), all.Order());
    }

    [Fact]
    public void UniformDrawsMissAndRepeatTheKnownShares()
    {
        int[] draws = new int[200_000];
        AliasTable.Create<double>([.. draws.Select(_ => 1.0)]).Fill(draws, 1);
        Assert.Equal(0.368, 1 - ((double)draws.Distinct().Count() / draws.Length), 0.003);
        Assert.Equal(0.264, (double)draws.CountBy(i => i).Count(pair => pair.Value > 1) / draws.Length, 0.003);
    }
}
