using MathNet.Numerics.Statistics;

namespace RandSimd.Bench;

/// <summary>What got worse from one run to another.</summary>
internal sealed class RunDiff(RecordedRun before, RecordedRun after, double threshold)
{
    // Errors agree only to rounding across instruction sets, and that includes float's.
    private const double ErrorGrowth = 1.01;
    private const double ErrorFloor = 1e-12;
    private const double FloatErrorFloor = 2e-6;

    private bool AreTimesComparable => before.Machine.Cpu == after.Machine.Cpu && before.Machine.VectorBits == after.Machine.VectorBits;

    /// <summary>Null if a run lacks the benchmark or its times, or if the runs are from different machines.</summary>
    public Slowdown? GetSlowdown(string name) =>
        !AreTimesComparable || before.Find(name) is not { Seconds.Length: > 0 } old || after.Find(name) is not { Seconds.Length: > 0 } now ? null
        : before.Session == after.Session ? Slowdown.Paired(old.Seconds, now.Seconds)
        : Slowdown.Unpaired(old.Seconds, now.Seconds);

    /// <summary>Writes Markdown for a pull request. Each regression is a failed check.</summary>
    public void Write(Report report)
    {
        string[] names = [.. before.Benchmarks.Concat(after.Benchmarks).Select(benchmark => benchmark.Name).Distinct()];
        int worse = names.Count(name => Regressions(name).Any());
        report.Line($"### {before.Commit} → {after.Commit}: {(worse == 0 ? "no regression" : $"{worse} of {names.Length} benchmarks regressed")}");
        report.Line();
        report.Line($"{after.Machine}. " + (
            names.Any(name => GetSlowdown(name) is not null) ? $"A significant slowdown counts from {threshold:0.#%}."
            : AreTimesComparable ? "Times are not compared." : $"Times are not compared, since the earlier run is from {before.Machine}."));
        report.Header("Benchmark", "Before", "After", "After / before", "Bytes", "Mat-vecs", "Error", "Verdict");
        foreach (string name in names)
        {
            (Measurement? old, Measurement? now, Slowdown? change, string faults) = (before.Find(name), after.Find(name), GetSlowdown(name), string.Join(", ", Regressions(name)));
            bool holds = report.Check(faults.Length == 0, $"{name}: {faults}.");
            report.Row(
                name, Time(old), Time(now), change is var (ratio, low, high) ? $"{ratio:0.00} ({low:0.00} to {high:0.00})" : "",
                Both(m => $"{m.Bytes}"), Both(m => $"{m.MatVecs}"), Both(m => $"{m.Error:0.0e0}"),
                !holds ? $"**{faults}**" : old is null ? "new" : change?.High < 1 / (1 + threshold) ? "faster" : change?.Ratio > 1 + threshold ? "too noisy to tell" : "");

            string Both(Func<Measurement, string> show) => string.Join(" → ", new[] { old, now }.OfType<Measurement>().Select(show).Distinct());
        }

        static string Time(Measurement? m) => m is { Seconds.Length: > 0 } ? Timing.Format(m.Seconds.SelectMany(turns => turns).Median()) : "";
    }

    private IEnumerable<string> Regressions(string name)
    {
        if (before.Find(name) is not Measurement old)
        {
            return [];
        }

        if (after.Find(name) is not Measurement now)
        {
            return ["missing"];
        }

        double floor = name.EndsWith("-float", StringComparison.Ordinal) ? FloatErrorFloor : ErrorFloor;
        (bool Found, string Fault)[] checks =
        [
            (GetSlowdown(name)?.Exceeds(threshold) == true, "slower"),
            (now.Bytes > old.Bytes, "allocates more"),
            (now.MatVecs > old.MatVecs, "more mat-vecs"),
            (double.IsNaN(now.Error) || now.Error > (old.Error * ErrorGrowth) + floor, "less accurate"),
        ];
        return checks.Where(check => check.Found).Select(check => check.Fault);
    }
}
