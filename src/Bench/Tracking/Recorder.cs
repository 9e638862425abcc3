namespace RandSimd.Bench;

/// <summary>Measures builds in turns. Each launch is a new process, since where its memory and code land shifts all of its times.</summary>
internal sealed class Recorder(params Build[] builds)
{
    private readonly string _session = Guid.NewGuid().ToString("N");
    private readonly OrderedDictionary<string, List<Turn[]>>[] _launches = Array.ConvertAll(builds, _ => new OrderedDictionary<string, List<Turn[]>>());
    private Machine[] _machines = [];
    private int _nextCore;

    public int Turns { get; init; } = 6;

    public RecordedRun[] Runs => [.. builds.Select((build, i) => new RecordedRun(build.Commit, _machines[i], _session, [.. _launches[i].Select(Summarize)]))];

    /// <summary>Starts each build once, and measures the workloads that are wanted.</summary>
    public void Launch(Func<string, bool> wanted)
    {
        List<Runner> runners = [];
        try
        {
            // One core can be slower than another for minutes, so the builds share one, and each launch takes the next.
            int core = _nextCore++;
            runners.AddRange(builds.Select(build => new Runner(build, core)));
            _machines = [.. runners.Select(runner => runner.Machine)];
            foreach (string name in runners.SelectMany(runner => runner.Names).Distinct().Where(wanted))
            {
                Measure(runners, name);
            }
        }
        finally
        {
            runners.ForEach(runner => runner.Dispose());
        }
    }

    private static Measurement Summarize(KeyValuePair<string, List<Turn[]>> workload)
    {
        // The runtime allocates now and then on its own account, but not in every turn.
        Turn[] all = [.. workload.Value.SelectMany(turns => turns)];
        return new(workload.Key, all.Min(turn => turn.Bytes), all[0].MatVecs, all[0].Error, [.. workload.Value.Select(turns => Array.ConvertAll(turns, turn => turn.Seconds))]);
    }

    private void Measure(List<Runner> runners, string name)
    {
        int[] order = [.. Enumerable.Range(0, runners.Count).Where(i => runners[i].Names.Contains(name))];
        foreach (int i in order)
        {
            _launches[i].TryAdd(name, []);
            _launches[i][name].Add(new Turn[Turns]);
        }

        for (int turn = 0; turn < Turns; turn++, Array.Reverse(order))
        {
            foreach (int i in order)
            {
                _launches[i][name][^1][turn] = runners[i].Ask(name);
            }
        }
    }
}
