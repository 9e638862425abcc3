using System.Text;

namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class CountSketchTests
{
    [Theory]
    [InlineData("zipf")]
    [InlineData("uniform")]
    [InlineData("progression")]
    public void ThePromiseAndTheBoundsHold(string kind)
    {
        (long[] keys, long[] counts) = Streams.Of(kind);
        long[] estimates = new long[keys.Length], others = [.. counts.Reverse()];
        double norm = Math.Sqrt(counts.Sum(c => (double)c * c)), product = counts.Zip(others).Sum(pair => (double)pair.First * pair.Second);
        (int beyondEpsilon, int beyondBound, int normsHeld, int productsHeld, double squares) = (0, 0, 0, 0, 0);
        for (ulong seed = 0; seed < 200; seed++)
        {
            CountSketch<long> sketch = CountSketch.ForError<long>(0.2, 0.01, seed), other = sketch.CreateEmpty(), oneRow = new(64, 1, seed);
            sketch.UpdateMany(keys, counts);
            other.UpdateMany(keys, others);
            oneRow.UpdateMany(keys, counts);
            sketch.EstimateCounts(keys, estimates);
            double bound = sketch.GetErrorBound();
            beyondEpsilon += estimates.Zip(counts).Count(pair => Math.Abs(pair.First - pair.Second) > 0.2 * norm);
            beyondBound += estimates.Zip(counts).Count(pair => Math.Abs(pair.First - pair.Second) > bound);
            normsHeld += sketch.EstimateNorm() is var estimate && estimate.Contains(norm) && estimate.Margin < 0.3 * norm && bound < 0.3 * norm ? 1 : 0;
            productsHeld += sketch.EstimateInnerProduct(other).Contains(product) ? 1 : 0;
            squares += Math.Pow(Math.Pow(oneRow.EstimateNorm().Value / norm, 2) - 1, 2) / 200;
        }

        Assert.InRange(beyondEpsilon, 0, 0.01 * 200 * keys.Length);
        Assert.InRange(beyondBound, 0, 0.05 * 200 * keys.Length);
        Assert.InRange(Math.Min(normsHeld, productsHeld), 190, 200);

        // One row's variance has this closed form only if the signs are four-wise independent.
        Assert.Equal(1, squares / (2.0 / 64 * (1 - counts.Sum(c => Math.Pow(c / norm, 4)))), kind == "zipf" ? 0.6 : 0.3);
    }

    [Theory]
    [InlineData("uniform")]
    [InlineData("progression")]
    public void RowsCollideIndependently(string kind)
    {
        var hashes = new CountHashes(CountSketch.HeaderFor<long>(64, 2, 5));
        ulong[][] places = [.. Streams.Of(kind, 4000).Keys.Select(key => hashes.Locate(key, new ulong[64]).ToArray())];
        double inFirst = Pairs(p => p[0] >> 1), inBoth = Pairs(p => (p[0] >> 1 << 8) | (p[1] >> 1));
        Assert.Equal(1, 64 * inFirst / (4000 * 3999 / 2), 0.02);
        Assert.Equal(1, 64 * inBoth / inFirst, 0.08);

        double Pairs(Func<ulong[], ulong> by) => places.CountBy(by).Sum(group => group.Value * (group.Value - 1.0) / 2);
    }

    [Fact]
    public void BatchesAndShardsEqualSingleUpdatesByteForByte()
    {
        Check(i => (long)(i * 0x9E3779B97F4A7C15UL), merges: true);
        Check(i => (double)(i % 19) - 9, merges: true);
        Check(i => MathF.Sin(i), merges: false);

        static void Check<T>(Func<uint, T> delta, bool merges)
            where T : unmanaged, INumber<T>
        {
            foreach ((int length, int depth) in new[] { (0, 1), (1, 2), (7, 3), (256, 5), (777, 12) })
            {
                long[] keys = [.. Enumerable.Range(0, length).Select(i => (i % 300) * -0x1234567890ABL)];
                T[] deltas = [.. Enumerable.Range(0, length).Select(i => delta((uint)i))], estimates = new T[length];
                CountSketch<T> single = new(37, depth, 3), batched = single.CreateEmpty(), first = single.CreateEmpty(), second = single.CreateEmpty();
                keys.Zip(deltas).Concat(keys.Select(key => (key, T.One))).ToList().ForEach(update => single.Update(update.Item1, update.Item2));
                batched.UpdateMany(keys, deltas);
                batched.UpdateMany(keys, T.One);
                batched.EstimateCounts(keys, estimates);
                Assert.Equal(single.Image(), batched.Image());
                Assert.Equal(keys.Select(key => single.EstimateCount(key)), estimates);

                first.UpdateMany(keys, deltas);
                second.UpdateMany(keys, T.One);
                first.Add(second);
                Assert.True(!merges || single.Image().SequenceEqual(first.Image()));
                single.Subtract(batched);
                batched.Clear();
                Assert.Equal(batched.Image(), single.Image());
            }
        }
    }

    [Fact]
    public void SmallStreamsAreExact()
    {
        var sketch = new CountSketch<double>(1024, 5);
        sketch.Update("a", 3);
        sketch.Update("é"u8, 4);
        Assert.Equal((25, 5, 3, 4, 0), (sketch.EstimateInnerProduct(sketch).Value, sketch.EstimateNorm().Value, sketch.EstimateCount("a"u8), sketch.EstimateCount("é"), sketch.EstimateCount(1)));
        sketch.Update(1, 1e300);
        Assert.Equal(1e300, sketch.EstimateNorm().Value, 1e285);
    }

    [Theory]
    [InlineData(1e200, 1e-200)]
    [InlineData(-1e-250, 1e100)]
    [InlineData(double.Epsilon, 1e300)]
    public void AnInnerProductSpansUnlikeScales(double first, double second)
    {
        CountSketch<double> x = new(1024, 5), y = x.CreateEmpty();
        x.Update(1, first);
        y.Update(1, second);
        Assert.Equal(1, x.EstimateInnerProduct(y).Value / (first * second), 1e-15);
    }

    [Fact]
    public void AnOverflowedCounterBoundsNothing()
    {
        var sketch = new CountSketch<float>(1024, 5);
        sketch.UpdateMany([1, 1, 1], [3e38f, 3e38f, -3e38f]);
        Assert.True(sketch.EstimateNorm() is { Status: EstimateStatus.Unconverged } norm && norm.Contains(3e38));
    }

    [Fact]
    public void AStringHasTheKeyOfItsUtf8()
    {
        string[] texts = [.. Enumerable.Range(1015, 20).SelectMany(length => new[] { new string('a', length), new string('a', length) + "😀é\ud800" + new string('€', 700) }), ""];
        Assert.All(texts, text => Assert.Equal(SketchKey.Of(Encoding.UTF8.GetBytes(text)), SketchKey.Of(text)));
        Assert.Distinct(texts.Select(text => SketchKey.Of(text)));

        // XXH3's published hash of no bytes.
        Assert.Equal(0x2D06800538D394C2, SketchKey.Of(""));
    }

    [Fact]
    public void CountsPassTwoToThe32AndWrapAtTwoToThe63()
    {
        var sketch = new CountSketch<long>(8, 4);
        sketch.Update(1, long.MaxValue);
        Assert.Equal(long.MaxValue, sketch.EstimateCount(1));
        sketch.Update(1, 1);
        Assert.Equal(long.MinValue, sketch.EstimateCount(1));
        sketch.Update(1, (1L << 40) - long.MaxValue);
        Assert.Equal((1L << 40) + 1, sketch.EstimateCount(1));
    }

    [Fact]
    public void WhatIsRefusedChangesNothing()
    {
        var sketch = new CountSketch<float>(16, 3);
        sketch.Update(1, 2);
        byte[] before = sketch.Image();
        Assert.Contains("index 299", Assert.Throws<ArgumentException>(() => sketch.UpdateMany(new long[300], [.. new float[299].Select(_ => 1f), float.NaN])).Message);
        Assert.Throws<ArgumentException>(() => sketch.UpdateMany([1, 2], [1f]));
        Assert.Throws<ArgumentOutOfRangeException>(() => sketch.Update(1, float.PositiveInfinity));
        Assert.All(new Sketch[] { new CountSketch<float>(16, 3, 1), new CountSketch<float>(24, 2), new CountSketch<double>(8, 3) }, other => Assert.Throws<ArgumentException>(() => sketch.Add(other)));
        Assert.Equal(before, sketch.Image());
    }

    [Fact]
    public void UpdatesAndQueriesAllocateNothing()
    {
        (long[] keys, long[] counts) = Streams.Of("zipf");
        (CountSketch<long> sketch, TopKeys top, KeyRecoverySketch heavy, L0Sampler sampler, string text) = (new(64, 5), new(64, 5, 4), new(64, 5), new(), new('é', 5000));
        var shards = new SketchShards<CountSketch<long>>(sketch, 2);
        Streams.AssertNoAllocation(() =>
        {
            sketch.UpdateMany(keys, counts);
            sketch.EstimateCounts(keys, counts);
            sketch.Update(text, sketch.EstimateCount(text) + (long)sketch.GetErrorBound());
            foreach (long key in keys)
            {
                top.Update(key, key);
                top.Update(text.AsSpan(0, (int)key), key);
                heavy.Update(key, sampler.Sample().Count);
                sampler.Update(key, 1);
            }

            using SketchLease<CountSketch<long>> lease = shards.Rent();
            lease.Sketch.Update(1, 1);
        });
    }

    [Fact]
    public void ManyThreadsFeedOneSketch()
    {
        CountSketch<long> expected = new(128, 3), drained = expected.CreateEmpty(), rest = expected.CreateEmpty();
        var shards = new SketchShards<CountSketch<long>>(expected, 2);
        expected.UpdateMany([.. Enumerable.Range(0, 200_000).Select(i => (long)i)], 1);
        Parallel.For(0, 200_000, new ParallelOptions { MaxDegreeOfParallelism = 6 }, i =>
        {
            if (i == 100_000)
            {
                shards.DrainAndAddTo(drained);
            }

            using SketchLease<CountSketch<long>> lease = shards.Rent();
            lease.Sketch.Update(i, 1);
        });
        shards.CopyTo(rest);
        shards.CopyTo(rest);
        drained.Add(rest);
        Assert.Equal(expected.Image(), drained.Image());
    }
}
