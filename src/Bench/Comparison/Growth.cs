using System.Diagnostics;

namespace RandSimd.Bench;

/// <summary>Time and peak memory at two sizes, a factor of ten apart. Each runs in a process of its own, whose peak is then the work's.</summary>
internal static class Growth
{
    private static readonly OrderedDictionary<string, Func<int, string>> Works = new()
    {
        ["Exact triangles"] = entries => Triangles(entries, new() { Method = EstimateMethod.Exact }),
        ["Triangles, Hutch++, 96 mat-vecs"] = entries => Triangles(entries, new() { Method = EstimateMethod.HutchPlusPlus, MatVecs = 96 }),
        ["Log-determinant, 16 probes"] = LogDeterminant,
    };

    public static void Run(Report report)
    {
        report.Header("Work", "Non-zeros", "Time", "Margin", "Input", "Scratch", "Peak of the process");
        foreach (string work in Works.Keys)
        {
            foreach (int entries in new[] { 10_000_000, 100_000_000 })
            {
                report.Row(work, Processes.Run("dotnet", Processes.Self, "grow", work, $"{entries}").Trim());
            }
        }
    }

    public static string Measure(string work, int entries) => Works[work](entries);

    private static string Triangles(int entries, EstimateOptions options)
    {
        Graph graph = Inputs.HeavyTailed(entries / 50, entries / 2);
        return Describe(2 * graph.EdgeCount, (8 * graph.EdgeCount) + (4L * graph.VertexCount), graph.GetTrianglesScratchLength<double>(options), scratch => graph.EstimateTriangles(options, new(scratch)));
    }

    private static string LogDeterminant(int entries)
    {
        CsrMatrix<double> a = new Stencil((int)Math.Round((Math.Cbrt(entries) + 2) / 3)).Matrix;
        var options = new EstimateOptions { Method = EstimateMethod.Hutchinson, MatVecs = 16 };
        return Describe(a.Values.Length, (12L * a.Values.Length) + (4L * a.Rows), a.GetLogDeterminantScratchLength(options), scratch => a.EstimateLogDeterminant(options, new(scratch)));
    }

    private static string Describe(long entries, long inputBytes, long scratchLength, Func<double[], Estimate> run)
    {
        // What building the input left behind goes back to the system first.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        double[] scratch = new double[scratchLength];
        Timed best = Enumerable.Range(0, 2).Select(_ => Timing.Time(() => run(scratch) is var estimate ? estimate.Margin / estimate.Value : 0)).MinBy(time => time.Seconds);
        IEnumerable<string> sizes = new[] { inputBytes, 8 * scratchLength, Process.GetCurrentProcess().PeakWorkingSet64 }.Select(bytes => $"{bytes / 1e6:N0} MB");
        return $"{entries:0.0e0} | {Timing.Format(best.Seconds)} | {best.Result:0.###%} | {string.Join(" | ", sizes)}";
    }
}
