using RandSimd.Orleans;

namespace RandSimd.Samples;

/// <summary>Two producers stream keys and edges, and a reader compares the cluster's answers with one machine's.</summary>
internal sealed class Demo(RandSimdClient cluster, int batches)
{
    public const string MatrixName = "chain";

    private const int Vertices = 300;
    private const int Size = 5000;

    private readonly DistributedSketch _keys = cluster.GetSketch("keys");
    private readonly DistributedSketch _graph = cluster.GetSketch("graph");

    /// <summary>3 on the diagonal and −1 beside it.</summary>
    public static CsrMatrix<double> Matrix { get; } = Chain([.. Enumerable.Range(1, (3 * Size) - 2)]);

    public Task ProduceAsync(int producer) => Task.WhenAll(StreamAsync(_keys, producer, NewKeys(), AddKeys), StreamAsync(_graph, producer, NewGraph(), AddEdges));

    /// <summary>False if anything differs.</summary>
    public async Task<bool> ReadAsync()
    {
        (KeyRecoverySketch keys, ConnectivitySketch graph, EstimateOptions options) = (NewKeys(), NewGraph(), new() { Method = EstimateMethod.Hutchinson, MatVecs = 256 });
        for (int batch = 0; batch < 2 * batches; batch++)
        {
            AddKeys(keys, batch);
            AddEdges(graph, batch);
        }

        Estimate spread = await cluster.GetOperator(MatrixName).EstimateLogDeterminantAsync(options);
        bool[] same =
        [
            Show("Heaviest keys", List(await _keys.GetTopAsync(3)), List(keys.GetTop(3))),
            Show("Components", (await _graph.FindComponentsAsync()).Count, graph.FindComponents().Count),
            Show("Log-determinant", $"{spread.Value:G12}", $"{Matrix.EstimateLogDeterminant(options).Value:G12}"),
            Show("The keys' saved bytes", Hash(await _keys.LoadAsync()), Hash(keys)),
            Show("The graph's saved bytes", Hash(await _graph.LoadAsync()), Hash(graph)),
        ];
        return same.All(agrees => agrees);

        static string List(HeavyHitter[] top) => string.Join(", ", top.Select(key => $"{key.Key} × {key.Count}"));
    }

    private static CsrMatrix<double> Chain(int[] places) =>
        CsrMatrix.FromTriplets<double>(Size, Size, [.. places.Select(p => p / 3)], [.. places.Select(p => (p / 3) + (p % 3) - 1)], [.. places.Select(p => p % 3 == 1 ? 3.0 : -1)]);

    private static KeyRecoverySketch NewKeys() => new(width: 1024, depth: 5);

    private static ConnectivitySketch NewGraph() => new(Vertices);

    private static void AddKeys(KeyRecoverySketch sketch, int batch)
    {
        var random = new Random(batch);
        for (int i = 0; i < 10_000; i++)
        {
            sketch.Update((long)Math.Pow(1e6, random.NextDouble()), 1);
        }
    }

    /// <summary>Inserts some edges, and deletes half of those that the same producer inserted last.</summary>
    private static void AddEdges(ConnectivitySketch sketch, int batch)
    {
        (Random now, Random before) = (new(batch), new(batch - 2));
        for (int i = 0; i < 10; i++)
        {
            sketch.Update(now.Next(Vertices), now.Next(Vertices), 1);
            sketch.Update(before.Next(Vertices), before.Next(Vertices), batch >= 2 && i < 5 ? -1 : 0);
        }
    }

    private static string Hash(Sketch sketch)
    {
        byte[] image = new byte[sketch.SavedLength];
        sketch.Save(image);
        return Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(image));
    }

    private static bool Show(string what, object spread, object local)
    {
        Console.WriteLine($"{what}: {spread}, {(spread.Equals(local) ? "as on one machine" : $"but one machine gives {local}")}");
        return spread.Equals(local);
    }

    /// <summary>The position is the number of batches sent, so a restart goes on where the cluster says that it was.</summary>
    private async Task StreamAsync<TSketch>(DistributedSketch shared, int number, TSketch sketch, Action<TSketch, int> add)
        where TSketch : Sketch
    {
        SketchProducer<TSketch> producer = await shared.OpenProducerAsync($"producer-{number}", sketch);
        for (int sent = (int)producer.Position; sent < batches; sent++)
        {
            add(producer.Sketch, (2 * sent) + number);
            await producer.FlushAsync(position: sent + 1);
            Console.WriteLine($"Producer {number} has stored batch {sent + 1} of {shared.Name}.");
        }
    }
}
