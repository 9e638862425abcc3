namespace RandSimd.Tests;

[Trait("Category", "Kernels")]
public class ProbeTests
{
    // The known answers of Random123's Threefry2x32 with 20 rounds.
    [Theory]
    [InlineData(0u, 0u, 0u, 0u, 0x6b200159u, 0x99ba4efeu)]
    [InlineData(~0u, ~0u, ~0u, ~0u, 0x1cb996fcu, 0xbb002be7u)]
    [InlineData(0x13198a2eu, 0x03707344u, 0x243f6a88u, 0x85a308d3u, 0xc4923a9cu, 0x483df7a0u)]
    public void TheGeneratorGivesTheKnownAnswers(uint key0, uint key1, uint x, uint y, uint low, uint high) =>
        Assert.Equal((Vector.Create(low), Vector.Create(high)), new RandomStream(key0, key1).Generate(Vector.Create(x), Vector.Create(y)));

    [Theory]
    [InlineData(ProbeKind.Signs, 1)]
    [InlineData(ProbeKind.Gaussian, 3)]
    [InlineData(ProbeKind.Sphere, 3)]
    public void ProbesHaveTheirMomentsWhateverTheBlock(ProbeKind kind, double fourthMoment)
    {
        double[,] all = new double[1001, 77];
        float[,] some = new float[1001, 3];
        Probes.Fill<double>(all, kind, seed: 5);
        Probes.Fill<float>(some, kind, seed: 5, firstProbe: 62);
        Assert.All(Enumerable.Range(0, 3003), p => Assert.Equal(all[p / 3, 62 + (p % 3)], some[p / 3, p % 3], 1e-5));
        double[] values = [.. all.Cast<double>()];
        Assert.Equal(0, values.Average(), 0.015);
        Assert.Equal(1, values.Average(x => x * x), kind == ProbeKind.Gaussian ? 0.02 : 1e-12);
        Assert.Equal(fourthMoment, values.Average(x => x * x * x * x), 0.15);
        Assert.All([1, 77, 32 * 77, 64 * 77], lag => Assert.Equal(0, values.Zip(values.Skip(lag), (a, b) => a * b).Average(), 0.015));
    }
}
