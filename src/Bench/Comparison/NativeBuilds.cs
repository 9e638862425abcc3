using System.Text.Json;
using RandSimd.IO;

namespace RandSimd.Bench;

/// <summary>The tool under the JIT and as a native binary for each x64 instruction set. It needs a CPU with AVX-512.</summary>
internal static class NativeBuilds
{
    private const int Rounds = 5;

    private static readonly string[] InstructionSets = ["x86-64-v4", "x86-64-v3", "x86-64-v2"];

    public static void Run(Report report)
    {
        using var folder = new TemporaryFolder();
        string[] tools = [Publish(folder, "jit", "RandSimd.Cli"), .. InstructionSets.Select(set => Publish(folder, set, "randsimd", "-p:PublishAot=true", $"-p:IlcInstructionSet={set}"))];
        string dense = folder.PathOf("dense.npy"), sparse = folder.PathOf("sparse.mtx"), graph = folder.PathOf("graph.txt");
        MatrixFile.Write(dense, Inputs.Dense(2000, 2000, seed: 1));
        MatrixFile.Write(sparse, Inputs.Sparse(10_000, 10_000, perRow: 20));
        Processes.Run(tools[0], "generate", "social", "--size", "10000", "--out", graph);
        (string Name, string[] Call)[] works =
        [
            ("Dense SVD, 2,000², rank 22, 2 power steps", ["svd", dense, "--rank", "22", "--iterations", "2"]),
            ("Sparse tr A³, 10,000², 96 mat-vecs", ["trace", sparse, "--power", "3", "--method", "hutchpp", "--matvecs", "96"]),
            ("Estrada index, 10,000 vertices", ["estrada", graph, "--method", "hutchinson", "--matvecs", "32"]),
        ];
        report.Header(["Work", "JIT", .. InstructionSets.Select(set => $"Time with {set}")]);
        foreach ((string name, string[] call) in works)
        {
            Row(name, tool => Processes.Run(tool, [.. call, "--json", "--threads", "1", "--repeat", "40"]).Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Min(line => JsonElement.Parse(line).GetProperty("seconds").GetDouble()));
        }

        Row("The whole process, `triangles samples/data/social.txt`", tool => Timing.Time(() => Processes.Run(tool, "triangles", Repository.PathOf("samples/data/social.txt")).Length).Seconds);

        void Row(string name, Func<string, double> time)
        {
            double[][] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(tools, tool => time(tool)))];
            double[] best = [.. tools.Select((_, i) => rounds.Min(round => round[i]))];
            report.Row([name, Timing.Format(best[0]), .. best[1..].Select(seconds => $"{seconds / best[0]:0.00}×")]);
        }
    }

    private static string Publish(TemporaryFolder folder, string name, string program, params string[] properties)
    {
        Processes.Run("dotnet", ["publish", Repository.PathOf("src/Cli"), "-c", "Release", "-o", folder.PathOf(name), .. properties]);
        return Path.Combine(folder.PathOf(name), program);
    }
}
