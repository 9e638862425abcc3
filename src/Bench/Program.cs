using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RandSimd.Bench;

return args switch
{
    ["compare"] => PeerComparison.Run(Console.Out),
    ["crossover"] => KernelCrossover.Run(Console.Out),
    ["latency"] => Latency.Run(Console.Out),
    ["native"] => NativeBuilds.Run(Console.Out),
    ["readers", .. var rest] => ReaderGrowth.Run(rest, Console.Out),
    _ => RunSuites(args),
};

static int RunSuites(string[] args)
{
    ManualConfig config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)).AddDiagnoser(MemoryDiagnoser.Default);
    return BenchmarkSwitcher.FromAssembly(typeof(FmaPeak).Assembly).Run(args, config).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}
