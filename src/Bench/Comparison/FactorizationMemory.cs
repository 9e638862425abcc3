using System.Diagnostics;

namespace RandSimd.Bench;

/// <summary>The memory that factoring the 500² grid takes beyond the matrix, beside CHOLMOD's.</summary>
internal static class FactorizationMemory
{
    private static readonly OrderedDictionary<string, Func<CsrMatrix<double>, double>> Works = new()
    {
        ["logdet, `Exact`"] = a => a.EstimateLogDeterminant(new() { Method = EstimateMethod.Exact }).Value,
        ["`SparseCholesky<double>`"] = a =>
        {
            SparseCholesky<double> factor = a.AnalyzeCholesky();
            factor.Factor(a);
            return factor.LogDeterminant;
        },
    };

    public static Grid Grid(int side = 500) => new(side, shift: 0.01);

    public static void Run(Report report, CsrMatrix<double> grid)
    {
        using ExternalPeer cholmod = ExternalPeer.Cholmod(grid);
        double? theirs = cholmod.Doing("memory").Run?.Invoke().Result;
        report.Header("Peak memory on the 500² grid", "RandSimd", "CHOLMOD", "Ours / its");
        foreach (string work in Works.Keys)
        {
            double ours = long.Parse(Processes.Run("dotnet", Processes.Self, "peak", work), null);
            string[] peer = theirs is double bytes ? [Format(bytes), $"{ours / bytes:0.00}"] : ["missing", ""];
            report.Row([work, Format(ours), .. peer]);
        }

        static string Format(double bytes) => $"{bytes / 1e6:N0} MB";
    }

    /// <summary>The bytes by which the work raises the peak of this process, which has done nothing else.</summary>
    public static long Measure(string work)
    {
        // A small grid goes first, so that the compiler's memory is not counted.
        Works[work](Grid(side: 60).Matrix);
        CsrMatrix<double> a = Grid().Matrix;
        long before = Environment.WorkingSet;
        Works[work](a);
        using var process = Process.GetCurrentProcess();
        return process.PeakWorkingSet64 - before;
    }
}
