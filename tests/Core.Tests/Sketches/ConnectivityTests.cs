using RandSimd.IO;

namespace RandSimd.Tests;

public class ConnectivityTests
{
    [Theory]
    [InlineData("path")]
    [InlineData("cycles")]
    [InlineData("star")]
    [InlineData("churn")]
    public void AThousandSeedsGiveNoWrongAnswer(string kind)
    {
        const int Size = 64;
        Parallel.For(0, 1000, seed =>
        {
            var random = new Random(seed);
            (int, int)[] edges = [.. Enumerable.Range(1, Size - 1).Select(v => kind switch
            {
                "path" => (v - 1, v),
                "cycles" => (v, (v + 3) % 60),
                "star" => (5, v),
                _ => (random.Next(Size), random.Next(Size)),
            })];
            (int, int)[] passing = [.. Enumerable.Range(0, kind == "churn" ? 600 : 0).Select(_ => (random.Next(Size), random.Next(Size)))];
            (int From, int To, int Delta)[] updates = [.. edges.Concat(passing).Select(e => (e.Item1, e.Item2, 1)).Concat(passing.Select(e => (e.Item2, e.Item1, -1)))];
            random.Shuffle(updates);
            var sketch = new ConnectivitySketch(Size, seed: (ulong)seed);
            sketch.UpdateMany([.. updates.Select(u => u.From)], [.. updates.Select(u => u.To)], [.. updates.Select(u => u.Delta)]);
            AssertEqual(Graph.FromEdges(Size, [.. edges.Select(e => e.Item1)], [.. edges.Select(e => e.Item2)]), sketch.FindComponents());
        });
    }

    [Theory]
    [InlineData("graphs/CollegeMsg.txt")]
    [InlineData("graphs/Roget.net")]
    [InlineData("graphs/ca-GrQc.txt")]
    [InlineData("graphs/facebook_combined.txt")]
    [InlineData("graphs/marvel-unimodal-edges.csv")]
    [InlineData("graphs/wiki-Vote.txt")]
    public void RealGraphsHaveTheirComponents(string file)
    {
        Graph graph = GraphFile.Read(PublicData.PathOf(file));
        Assert.Equal(PublicData.Truth(file).GetProperty("components").GetInt32(), graph.FindComponents().Count);
        (int From, int To)[] edges = [.. Enumerable.Range(0, graph.VertexCount).SelectMany(v => graph.GetNeighbors(v).ToArray().Where(u => u < v).Select(u => (u, v)))];
        for (ulong seed = 0; seed < 3; seed++)
        {
            var sketch = new ConnectivitySketch(graph.VertexCount, seed: seed);
            sketch.UpdateMany([.. edges.Select(e => e.From)], [.. edges.Select(e => e.To)], 1);
            AssertEqual(graph, sketch.FindComponents());
        }
    }

    [Fact]
    public void MultiplicitiesCountAndAQueryLeavesTheSketchUsable()
    {
        var sketch = new ConnectivitySketch(4);
        sketch.UpdateMany([0, 1, 2], [1, 0, 2], 1);
        sketch.Update(0, 1, -1);
        Assert.True(sketch.FindComponents() is { Count: 3 } found && found.AreConnected(0, 1) && !found.AreConnected(1, 2));
        sketch.Update(3, 2, -1);
        ConnectivityException fault = Assert.Throws<ConnectivityException>(() => sketch.FindComponents(TestContext.Current.CancellationToken));
        Assert.Equal((ConnectivityFault.AbsentEdgeDeleted, (2, 3)), (fault.Fault, fault.Edge));
        sketch.Update(2, 3, 1_000_001);
        Assert.Equal(2, sketch.FindComponents().Count);
        Assert.Equal((0, 1), (new ConnectivitySketch(0).FindComponents().Count, new ConnectivitySketch(1).FindComponents().Count));
    }

    [Fact]
    public void TooFewRoundsAreReportedAndNeverAnsweredWrongly()
    {
        int[] from = [.. Enumerable.Range(0, 199)], to = [.. Enumerable.Range(1, 199)];
        int answered = 0;
        for (ulong seed = 0; seed < 300; seed++)
        {
            var sketch = new ConnectivitySketch(200, rounds: 3, seed);
            sketch.UpdateMany(from, to, 1);
            Exception? error = Record.Exception(() => Assert.Equal(1, sketch.FindComponents().Count));
            Assert.True(error is null or ConnectivityException { Fault: ConnectivityFault.OutOfRounds }, error?.ToString());
            answered += error is null ? 1 : 0;
        }

        Assert.InRange(answered, 1, 299);
    }

    [Fact]
    [Trait("Category", "Kernels")]
    public void BatchesRangesAndMessagesEqualSingleUpdates()
    {
        const int Size = 50;
        var random = new Random(1);
        int[] from = [.. Enumerable.Range(0, 9000).Select(_ => random.Next(Size))], to = [.. from.Select(_ => random.Next(Size - 2))];
        ConnectivitySketch single = new(Size, seed: 7), batched = single.CreateEmpty(), ranges = single.CreateEmpty(), server = single.CreateEmpty();
        Enumerable.Range(0, from.Length).ToList().ForEach(i => single.Update(from[i], to[i], 2));
        Streams.AssertNoAllocation(() => batched.UpdateMany(from, to, 1));
        foreach ((int first, int count) in new[] { (0, 20), (20, 30) })
        {
            var part = ConnectivitySketch.ForVertices(Size, first, count, seed: 7);
            part.UpdateMany(from, to, 2);
            ranges.Add(part);
            Assert.Throws<ArgumentException>(() => part.Add(single));
        }

        for (int v = 0; v < Size; v++)
        {
            Assert.True(v == 0 || Record.Exception(() => server.FindComponents()) is ConnectivityException { Fault: ConnectivityFault.EndsDisagree });
            int[] neighbors = [.. to.Where((_, i) => from[i] == v), .. from.Where((_, i) => to[i] == v)];
            server.Add(Sketch.Load(ConnectivitySketch.CreateMessage(Size, v, [.. neighbors, .. neighbors], seed: 7).Image()));
        }

        Assert.Throws<ArgumentException>(() => batched.UpdateMany([.. from, 0], [.. to, Size], 1));
        Assert.All([batched, ranges, server], sketch => Assert.Equal(single.Image(), sketch.Image()));
    }

    [Fact]
    public void AVertexTakesAtMostElevenKibibytesOfCounters()
    {
        Assert.InRange(8 * ConnectivitySketch.ForVertices(1 << 13, 0, 1).Words.Length, 1, 11 * 1024);
        long before = GC.GetAllocatedBytesForCurrentThread();
        _ = new ConnectivitySketch(500);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before - ConnectivitySketch.GetByteCount(500), 0, 2000);
    }

    /// <summary>The components are those of a plain search, and the forest's edges are real ones that span them.</summary>
    private static void AssertEqual(Graph graph, ConnectedComponents components)
    {
        int[] labels = [.. Enumerable.Repeat(-1, graph.VertexCount)];
        int count = 0;
        for (int start = 0; start < labels.Length; start++)
        {
            var waiting = new Stack<int>(labels[start] < 0 ? [start] : []);
            for (count += waiting.Count; waiting.TryPop(out int vertex);)
            {
                if (labels[vertex] < 0)
                {
                    labels[vertex] = count - 1;
                    Array.ForEach(graph.GetNeighbors(vertex).ToArray(), waiting.Push);
                }
            }
        }

        (int Source, int Target)[] forest = components.SpanningForest.ToArray();
        Assert.Equal(labels, Enumerable.Range(0, labels.Length).Select(components.GetComponent));
        Assert.All(forest, edge => Assert.True(graph.GetNeighbors(edge.Source).Contains(edge.Target)));
        Assert.Equal((count, labels.Length - count), (Graph.FromEdges(labels.Length, [.. forest.Select(e => e.Source)], [.. forest.Select(e => e.Target)]).FindComponents().Count, forest.Length));
    }
}
