using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using RandSimd.Bench;

if (args is ["compare"])
{
    return PeerComparison.Run(Console.Out);
}

if (args is ["crossover"])
{
    return KernelCrossover.Run(Console.Out);
}

if (args is ["readers", .. var rest])
{
    return ReaderGrowth.Run(rest, Console.Out);
}

ManualConfig config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)).AddDiagnoser(MemoryDiagnoser.Default);
return BenchmarkSwitcher.FromAssembly(typeof(FmaPeak).Assembly).Run(args, config).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
