namespace RandSimd.Tests;

public class CountRangeTests
{
    private static readonly long[] Edges = [0, 1, -1, 1L << 62, -(1L << 62), long.MaxValue, -long.MaxValue];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ASumIsRightOrRefused(bool subtract)
    {
        // One row of 11 counters: the keys reach both the vector loop and its tail, with both signs.
        Sketch[] shapes = [new CountSketch<long>(11, 1), new TopKeys(11, 1, 4), new KeyRecoverySketch(11, 1)];
        foreach (Sketch shape in shapes)
        {
            for (int key = 0; key < 40; key++)
            {
                Assert.All(Edges, first => Assert.All(Edges, second => Check(shape, key, first, second)));
            }
        }

        void Check(Sketch shape, long key, long first, long second)
        {
            Sketch own = Holding(shape, key, first);
            Sketch other = Holding(shape, key, second);
            Action<Sketch> combine = subtract ? own.Subtract : own.Add;
            BigInteger truth = subtract ? (BigInteger)first - second : (BigInteger)first + second;
            if (BigInteger.Abs(truth) <= long.MaxValue)
            {
                combine(other);
                Assert.Equal(truth, CountOf(own, key));
                return;
            }

            byte[] before = own.Image();
            Assert.Contains("2^63", Assert.Throws<OverflowException>(() => combine(other)).Message);
            Assert.Equal(before, own.Image());
        }
    }

    [Fact]
    public void ShardsThatCannotBeSummedLoseNothing()
    {
        var total = new CountSketch<long>(64, 3);
        var shards = new SketchShards<CountSketch<long>>(total, 2);
        using (SketchLease<CountSketch<long>> held = shards.Rent())
        {
            held.Sketch.Update(7, long.MaxValue);

            // Another thread finds this shard taken, and gets the other.
            var other = new Thread(() =>
            {
                using SketchLease<CountSketch<long>> lease = shards.Rent();
                lease.Sketch.Update(7, long.MaxValue);
            });
            other.Start();
            other.Join();
        }

        Assert.Throws<OverflowException>(() => shards.CopyTo(total));
        Assert.Equal(0, total.EstimateCount(7));

        CountSketch<long> rest = total.CreateEmpty();
        Assert.Throws<OverflowException>(() => shards.DrainAndAddTo(total));
        shards.DrainAndAddTo(rest);
        Assert.Equal((long.MaxValue, long.MaxValue), (total.EstimateCount(7), rest.EstimateCount(7)));
    }

    [Fact]
    public void AnOverflowedNormIsNotNegative()
    {
        Check(float.MaxValue);
        Check(double.MaxValue);

        static void Check<T>(T largest)
            where T : unmanaged, INumber<T>
        {
            var sketch = new CountSketch<T>(64, 3);
            sketch.Update(1, largest);
            sketch.Add(sketch);
            Estimate norm = sketch.EstimateNorm();
            Assert.Equal((0, double.PositiveInfinity, EstimateStatus.Unconverged), (norm.Low, norm.High, norm.Status));
        }
    }

    private static long CountOf(Sketch sketch, long key) =>
        sketch is HeavyHitterSketch heavy ? heavy.EstimateCount(key) : ((CountSketch<long>)sketch).EstimateCount(key);

    private static Sketch Holding(Sketch shape, long key, long count)
    {
        Sketch sketch = shape.CreateEmpty();
        (sketch as HeavyHitterSketch)?.Update(key, count);
        (sketch as CountSketch<long>)?.Update(key, count);
        return sketch;
    }
}
