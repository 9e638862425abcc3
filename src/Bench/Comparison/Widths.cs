namespace RandSimd.Bench;

/// <summary>The tracked benchmarks at each narrower vector width, which the runtime's switches give on an x64 CPU with AVX-512.</summary>
internal static class Widths
{
    private static readonly string[] Shown =
        ["dense-block", "dense-vector", "dense-square", "csr-block", "trace-hutchpp", "triangles-exact", "log-determinant", "svd-projection", "alias-draws", "count-sketch", "edge-updates"];

    public static void Run(Report report)
    {
        Build full = Tracker.Current;
        var recorder = new Recorder(full, full with { Environment = [("DOTNET_EnableAVX512", "0")] }, full with { Environment = [("DOTNET_EnableAVX2", "0")] });
        RecordedRun[] runs = Tracker.Launch(recorder, launches: 5, Shown.Contains).Runs;
        report.Header(["Benchmark", $"{runs[0].Machine.VectorBits} bits", .. runs[1..].Select(run => $"Time at {run.Machine.VectorBits} bits")]);
        foreach (string name in Shown)
        {
            double[] best = Array.ConvertAll(runs, run => run.Find(name)?.Seconds.Min(turns => turns.Min()) ?? double.NaN);
            report.Row([name, Timing.Format(best[0]), .. best[1..].Select(seconds => $"{seconds / best[0]:0.0}×")]);
        }
    }
}
