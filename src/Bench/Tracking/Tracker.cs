using System.Formats.Tar;
using System.Text.RegularExpressions;

namespace RandSimd.Bench;

/// <summary>The commands that record runs and compare them.</summary>
internal static class Tracker
{
    /// <summary>In place of a revision: the working tree, as this program was built from it.</summary>
    public const string WorkingTree = ".";

    private const string Baseline = "src/Bench/baseline.json";

    // A verdict that is still open gets up to this many times the launches.
    private const int Patience = 4;

    public static Build Current => new(Processes.Self, DescribeWorkingTree());

    /// <summary>Returns the file that it wrote.</summary>
    public static string Record(string? path, int launches, string[] only)
    {
        RecordedRun run = Launch(new Recorder(Current), launches, name => IsWanted(name, only)).Runs[0];
        path ??= Repository.PathOf($"artifacts/benchmarks/{Regex.Replace(run.Machine.Cpu, "[^A-Za-z0-9]+", "-").Trim('-')}/{run.Commit}.json");
        run.Save(path);
        return path;
    }

    public static void Diff(Report report, string before, string after, double threshold, int launches, string[] only)
    {
        if (IsFile(before) != IsFile(after))
        {
            throw new InvalidOperationException($"Give two recorded .json files or two git revisions, not {before} and {after}.");
        }

        RecordedRun[] runs = IsFile(before) ? [RecordedRun.Load(before), RecordedRun.Load(after)] : Interleave(before, after, threshold, launches, only);
        runs = Array.ConvertAll(runs, run => run with { Benchmarks = [.. run.Benchmarks.Where(benchmark => IsWanted(benchmark.Name, only))] });
        if (only.FirstOrDefault(name => runs.All(run => run.Find(name) is null)) is string absent)
        {
            throw new InvalidOperationException($"Neither {before} nor {after} has the benchmark {absent}.");
        }

        if (runs[0].Benchmarks.Length == 0)
        {
            throw new InvalidOperationException($"{before} has none of the benchmarks asked for.");
        }

        new RunDiff(runs[0], runs[1], threshold).Write(report);

        static bool IsFile(string name) => name.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Compares what is deterministic with the committed baseline, or replaces that.</summary>
    public static void Gate(Report report, bool update)
    {
        RecordedRun run = Launch(new Recorder(Current) { Turns = 3 }, 1, _ => true).Runs[0];
        run = run with { Session = "", Benchmarks = Array.ConvertAll(run.Benchmarks, benchmark => benchmark with { Seconds = [] }) };
        if (update)
        {
            (run with { Commit = "baseline" }).Save(Repository.PathOf(Baseline));
        }

        RecordedRun baseline = RecordedRun.Load(Repository.PathOf(Baseline));
        new RunDiff(baseline, run, threshold: 0).Write(report);
        report.Check(run.Benchmarks.All(benchmark => baseline.Find(benchmark.Name) is not null), "A benchmark is not in the baseline: run gate --update.");
    }

    public static Recorder Launch(Recorder recorder, int launches, Func<string, bool> wanted)
    {
        for (int launch = 0; launch < launches; launch++)
        {
            recorder.Launch(wanted);
        }

        return recorder;
    }

    /// <summary>Makes the file's folder if need be.</summary>
    public static void WriteFile(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");
        File.WriteAllText(path, text);
    }

    private static bool IsWanted(string name, string[] only) => only is [] || only.Contains(name);

    private static RecordedRun[] Interleave(string before, string after, double threshold, int launches, string[] only)
    {
        // A mistake in either revision shows before the other is built.
        (before, after) = (Resolve(before), Resolve(after));
        using var interruption = new Interruption();
        using var folder = new TemporaryFolder();
        Build[] builds = Task.WhenAll(Task.Run(() => Make(before, folder.PathOf("before"))), Task.Run(() => Make(after, folder.PathOf("after")))).GetAwaiter().GetResult();
        Recorder recorder = Launch(new Recorder(builds), launches, Among(only));
        for (int launch = launches; launch < Patience * launches; launch++)
        {
            RecordedRun[] runs = recorder.Runs;
            var diff = new RunDiff(runs[0], runs[1], threshold);
            string[] open = [.. runs[0].Benchmarks.Select(benchmark => benchmark.Name).Where(name => diff.GetSlowdown(name)?.IsOpen(threshold) == true)];
            if (open.Length == 0)
            {
                break;
            }

            recorder.Launch(Among(open));
        }

        return recorder.Runs;

        Func<string, bool> Among(string[] names) => name =>
        {
            interruption.Check();
            return IsWanted(name, names);
        };
    }

    /// <summary>The revision's commit, or <see cref="WorkingTree"/>.</summary>
    private static string Resolve(string revision)
    {
        if (revision == WorkingTree)
        {
            return revision;
        }

        string commit = Repository.Git("rev-parse", "--short", "--verify", "--end-of-options", $"{revision}^{{commit}}");
        return Repository.Git("ls-tree", commit, Baseline).Length > 0 ? commit : throw new InvalidOperationException($"{revision} has no tracked benchmarks.");
    }

    /// <summary>Builds a revision from a copy, which leaves the checkout as it is.</summary>
    private static Build Make(string commit, string folder)
    {
        if (commit == WorkingTree)
        {
            return Current;
        }

        string archive = folder + ".tar";
        Repository.Git("archive", "--output", archive, commit);
        TarFile.ExtractToDirectory(archive, Directory.CreateDirectory(folder).FullName, overwriteFiles: false);
        Processes.Run("dotnet", "build", Path.Combine(folder, "src/Bench"), "-c", "Release", "-p:RunAnalyzers=false", "-o", Path.Combine(folder, "out"));
        return new(Path.Combine(folder, "out", Path.GetFileName(Processes.Self)), commit);
    }

    private static string DescribeWorkingTree() => Path.Exists(Repository.PathOf(".git")) ? Repository.Git("describe", "--always", "--dirty", "--exclude=*") : "unversioned";
}
