using System.Text.Json;
using RandSimd.IO;

namespace RandSimd.Bench;

/// <summary>The tool under the JIT and as a native binary for each x64 instruction set. It is run from the repository's root, on a CPU with AVX-512.</summary>
internal static class NativeBuilds
{
    private const int Rounds = 5;

    private static readonly string[] InstructionSets = ["x86-64-v4", "x86-64-v3", "x86-64-v2"];

    public static int Run(TextWriter output)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("randsimd-");
        try
        {
            Compare(folder.FullName, output);
            return 0;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Compare(string folder, TextWriter output)
    {
        string[] tools = [Publish(folder, "jit", "RandSimd.Cli"), .. InstructionSets.Select(set => Publish(folder, set, "randsimd", "-p:PublishAot=true", $"-p:IlcInstructionSet={set}"))];
        string dense = Path.Combine(folder, "dense.npy"), sparse = Path.Combine(folder, "sparse.mtx"), graph = Path.Combine(folder, "graph.txt");
        MatrixFile.Write(dense, new DenseMatrix<double>(2000, 2000, Inputs.Uniform(2000 * 2000, seed: 1)));
        MatrixFile.Write(sparse, Inputs.Sparse(10_000, 10_000, perRow: 20));
        Processes.Run(tools[0], "generate", "social", "--size", "10000", "--out", graph);
        (string Name, string[] Call)[] works =
        [
            ("Dense SVD, 2,000², rank 22, 2 power steps", ["svd", dense, "--rank", "22", "--iterations", "2"]),
            ("Sparse tr A³, 10,000², 96 mat-vecs", ["trace", sparse, "--power", "3", "--method", "hutchpp", "--matvecs", "96"]),
            ("Estrada index, 10,000 vertices", ["estrada", graph, "--method", "hutchinson", "--matvecs", "32"]),
        ];
        output.WriteLine($"| Work | JIT | {string.Join(" | ", InstructionSets)} |");
        output.WriteLine("|---|---|---|---|---|");
        foreach ((string name, string[] call) in works)
        {
            Row(name, tool => Processes.Run(tool, [.. call, "--json", "--threads", "1", "--repeat", "40"]).Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Min(line => JsonElement.Parse(line).GetProperty("seconds").GetDouble()));
        }

        Row("The whole process, `triangles samples/data/social.txt`", tool => PeerComparison.Time(() => Processes.Run(tool, "triangles", "samples/data/social.txt").Length).Seconds);

        void Row(string name, Func<string, double> time)
        {
            double[][] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(tools, tool => time(tool)))];
            double[] best = [.. tools.Select((_, i) => rounds.Min(round => round[i]))];
            output.WriteLine($"| {name} | {1000 * best[0]:0.0} ms | {string.Join(" | ", best[1..].Select(seconds => $"{seconds / best[0]:0.00}"))} |");
        }
    }

    private static string Publish(string folder, string name, string program, params string[] properties)
    {
        Processes.Run("dotnet", ["publish", "src/Cli", "-c", "Release", "-o", Path.Combine(folder, name), .. properties]);
        return Path.Combine(folder, name, program);
    }
}
