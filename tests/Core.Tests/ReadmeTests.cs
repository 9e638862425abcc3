namespace RandSimd.Tests;

public class ReadmeTests
{
    [Fact]
    public void TheExampleRuns()
    {
        int n = 5000;
        int[] from = [.. Enumerable.Range(0, n)], to = [.. from.Select(i => (i + 1) % n)];
        Graph ring = Graph.FromEdges(n, from, to);
        var a = ring.Adjacency<double>().Shift(2).Power(4);      // (B + 2I)⁴, never formed
        Estimate trace = a.EstimateTrace();                      // to 1%, at 95% confidence
        Console.WriteLine($"{trace.Value} in [{trace.Low}, {trace.High}], {trace.MatVecs} mat-vecs");

        var options = new EstimateOptions { Method = EstimateMethod.XTrace, MatVecs = 64, Seed = 1 };
        double[] scratch = new double[a.GetTraceScratchLength(options)];
        Estimate again = a.EstimateTrace(options, new(scratch)); // allocates nothing

        // Each vertex of a ring has C(8, 4) closed walks under (B + 2I)⁴.
        Assert.All([trace, again], estimate => Assert.Equal(70.0 * n, estimate.Value, 2 * estimate.Margin));
    }
}
