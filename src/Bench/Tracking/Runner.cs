using System.Diagnostics;
using System.Text.Json;

namespace RandSimd.Bench;

/// <summary>A build of this program, and the environment variables to run it with.</summary>
internal sealed record Build(string Assembly, string Commit, params (string Name, string Value)[] Environment);

/// <summary>One turn of one workload: its best time, and what one run allocates and gives.</summary>
internal sealed record Turn(double Seconds, long Bytes, long MatVecs, double Error);

/// <summary>A process that runs its build's workloads on request. Builds of different commits talk to each other, so the messages only ever gain fields.</summary>
internal sealed class Runner : IDisposable
{
    private const double SecondsPerTurn = 0.008;

    private readonly Conversation _process;

    public Runner(Build build, int core)
    {
        // Fully optimized code from the first call needs no warm-up, and does not vary with a profile.
        var start = new ProcessStartInfo("dotnet", [build.Assembly, "serve"]) { Environment = { ["DOTNET_TieredCompilation"] = "0" } };

        // The process is ended by a kill, which would leave the debugger's pipes in the temporary folder.
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        foreach ((string name, string value) in build.Environment)
        {
            start.Environment[name] = value;
        }

        _process = new(start);
        (Machine, Names) = RecordedRun.Parse<Greeting>(_process.Listen());
        _process.Pin(core);
    }

    public Machine Machine { get; }

    public string[] Names { get; }

    /// <summary>The other end.</summary>
    public static void Serve(TextReader requests, TextWriter answers)
    {
        // What a workload prints must not be taken for an answer.
        Console.SetOut(Console.Error);
        answers.WriteLine(JsonSerializer.Serialize(new Greeting(Machine.Current, [.. Workloads.All.Keys]), RecordedRun.Json));
        (string Name, Func<Outcome> Run)? current = null;
        while (requests.ReadLine() is string name)
        {
            if (current?.Name != name)
            {
                current = (name, Workloads.All[name]());
                current.Value.Run();
                GC.Collect();
            }

            answers.WriteLine(JsonSerializer.Serialize(Measure(current.Value.Run), RecordedRun.Json));
        }
    }

    public Turn Ask(string name) => RecordedRun.Parse<Turn>(_process.Ask(name));

    public void Dispose() => _process.Dispose();

    private static Turn Measure(Func<Outcome> run)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Outcome outcome = run();
        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;

        // A run can end within one tick, and a time of zero has no ratio.
        return new(Math.Max(Timing.Best(Timing.Of(() => run().Error), SecondsPerTurn).Seconds, 1.0 / TimeSpan.TicksPerSecond), bytes, outcome.MatVecs, outcome.Error);
    }

    private sealed record Greeting(Machine Machine, string[] Names);
}
