using System.Text.Json;
using System.Text.Json.Serialization;

namespace RandSimd.Bench;

/// <summary>One workload's record. <paramref name="Seconds"/> has a list of turns for each launch of the process.</summary>
internal sealed record Measurement(string Name, long Bytes, long MatVecs, double Error, double[][] Seconds);

/// <summary>A run as it is saved. Runs that took turns with each other share a <paramref name="Session"/>.</summary>
internal sealed record RecordedRun(string Commit, Machine Machine, string Session, Measurement[] Benchmarks)
{
    /// <summary>With fewer, the interval is so wide that any slowdown passes.</summary>
    public const int LeastLaunches = 3;

    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private static JsonSerializerOptions Indented { get; } = new(Json) { WriteIndented = true, NewLine = "\n" };

    public static T Parse<T>(string json) => JsonSerializer.Deserialize<T>(json, Json) ?? throw new JsonException("It is null.");

    public static RecordedRun Load(string path)
    {
        try
        {
            RecordedRun run = Parse<RecordedRun>(File.ReadAllText(path));
            bool isWhole = run.Benchmarks.Length > 0 && run.Benchmarks.All(IsWhole);
            return isWhole && run.Benchmarks.DistinctBy(b => b.Name).Count() == run.Benchmarks.Length ? run
                : throw new JsonException($"It needs benchmarks with distinct names, no negative figure, and positive times from {LeastLaunches} launches or more, or from none.");
        }
        catch (JsonException e)
        {
            throw new InvalidDataException($"{path} is not a recorded run. {e.Message}", e);
        }
    }

    public Measurement? Find(string name) => Array.Find(Benchmarks, benchmark => benchmark.Name == name);

    public void Save(string path) => Tracker.WriteFile(path, JsonSerializer.Serialize(this, Indented) + "\n");

    private static bool IsWhole(Measurement? benchmark) => benchmark is { Bytes: >= 0, MatVecs: >= 0, Error: not < 0, Seconds.Length: 0 or >= LeastLaunches }
        && benchmark.Seconds.All(launch => launch is { Length: > 0 } && launch.All(s => s > 0 && double.IsFinite(s)));
}
