using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RandSimd.Bench;

switch (args)
{
    // These four are how the program calls itself.
    case ["serve"]:
        Runner.Serve(Console.In, Console.Out);
        return 0;
    case ["grow", var work, var entries]:
        Console.WriteLine(Growth.Measure(work, int.Parse(entries, null)));
        return 0;
    case ["read", var file]:
        Console.WriteLine(ReaderGrowth.Measure(file));
        return 0;
    case ["peak", var work]:
        Console.WriteLine(FactorizationMemory.Measure(work));
        return 0;
    case ["suites", .. var rest]:
        return RunSuites(rest);
    default:
        return Commands.Run(args);
}

static int RunSuites(string[] args)
{
    Job job = args.Contains("--once") ? Job.Dry : Job.ShortRun;
    ManualConfig config = DefaultConfig.Instance.AddJob(job.WithToolchain(InProcessEmitToolchain.Instance));
    config = args.Contains("--once") ? config : config.AddDiagnoser(MemoryDiagnoser.Default);
    BenchmarkDotNet.Reports.Summary[] summaries = [.. BenchmarkSwitcher.FromAssembly(typeof(FmaPeak).Assembly).Run([.. args.Where(arg => arg != "--once")], config)];
    return summaries.Length > 0 && summaries.All(summary => !summary.HasCriticalValidationErrors && summary.Reports.All(report => report.Success)) ? 0 : 1;
}
