using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using RandSimd.Orleans;

namespace RandSimd.Bench;

/// <summary>The rate of updates that go through one silo, over that of a local sketch. The silo shares this process, stores in memory, and is reached over loopback TCP.</summary>
internal static class Ingest
{
    private const int Batch = 1_000_000;

    public static void Run(Report report)
    {
        using IHost silo = Start(host => host.UseOrleans(builder => builder.UseLocalhostClustering().AddMemoryGrainStorageAsDefault().AddRandSimd()));
        using IHost client = Start(host => host.UseOrleansClient(builder => builder.UseLocalhostClustering().AddRandSimd()));
        RandSimdClient cluster = client.Services.GetRequiredService<RandSimdClient>();
        (long[] keys, int[] sources, int[] targets) = (Inputs.Zipf(1_000_000, Batch, seed: 7), Inputs.Below(1024, Batch, seed: 8), Inputs.Below(1024, Batch, seed: 9));
        report.Header("Sketch", "A flush sends", "Updates between flushes", "Local updates a second", "Share kept");
        Rows("`CountSketch`, 5 × 4,096, batched", new CountSketch<long>(4096, 5), [1, 10], sketch => sketch.UpdateMany(keys, 1));
        Rows("`TopKeys`, 5 × 4,096", new TopKeys(4096, 5), [1], sketch => Array.ForEach(keys, key => sketch.Update(key, 1)));
        Rows("`ConnectivitySketch`, 1,024 vertices", new ConnectivitySketch(1024), [2, 20], sketch => sketch.UpdateMany(sources, targets, 1));
        client.StopAsync().GetAwaiter().GetResult();
        silo.StopAsync().GetAwaiter().GetResult();

        void Rows<TSketch>(string name, TSketch local, int[] intervals, Action<TSketch> update)
            where TSketch : Sketch
        {
            SketchProducer<TSketch> producer = cluster.GetSketch(name).OpenProducerAsync("bench", (TSketch)local.CreateEmpty()).GetAwaiter().GetResult();
            foreach (int interval in intervals)
            {
                int batches = 5 * interval;
                Timed[] best = Timing.Race(5, [Timing.Of(() => Feed(local, () => Task.CompletedTask)), Timing.Of(() => Feed(producer.Sketch, () => producer.FlushAsync()))]);
                report.Row(name, $"{local.SavedLength / 1e6:0.00} MB", $"{interval * Batch:N0}", $"{batches / best[0].Seconds:0} million", $"{best[0].Seconds / best[1].Seconds:0%}");

                // One flush is in flight while the next updates are made, and the last is waited for.
                double Feed(TSketch sketch, Func<Task> flush)
                {
                    Task sent = Task.CompletedTask;
                    for (int batch = 1; batch <= batches; batch++)
                    {
                        update(sketch);
                        if (batch % interval == 0)
                        {
                            sent.GetAwaiter().GetResult();
                            sent = flush();
                        }
                    }

                    sent.GetAwaiter().GetResult();
                    return batches;
                }
            }
        }
    }

    private static IHost Start(Action<HostApplicationBuilder> configure)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        configure(builder);
        IHost host = builder.Build();
        host.Start();
        return host;
    }
}
