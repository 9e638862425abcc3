namespace RandSimd.Bench;

/// <summary>Whether <c>Auto</c> takes the faster of the exact method and sampling to 1%, on both sides of each crossover.</summary>
internal static class AutoChoice
{
    public static void Run(Report report)
    {
        double[] scratch = new double[80_000_000];
        report.Header("Problem", "Exact", "Sampling to 1%", "`Auto` takes", "Its time / the best");
        foreach ((int vertices, int edges) in new[] { (20_000, 200_000), (20_000, 2_000_000), (10_000, 5_000_000), (4000, 8_000_000) })
        {
            Graph graph = Inputs.HeavyTailed(vertices, edges);
            Row($"Triangles, mean degree {2 * graph.EdgeCount / vertices:N0}", EstimateMethod.HutchPlusPlus, options => graph.EstimateTriangles(options, new(scratch)));
        }

        foreach (int side in new[] { 4, 6, 8, 13 })
        {
            CsrMatrix<double> a = new Stencil(side).Matrix;
            Row($"Log-determinant, stencil, n = {a.Rows:N0}", EstimateMethod.Hutchinson, options => a.EstimateLogDeterminant(options, new(scratch)));
        }

        foreach (int size in new[] { 300, 1000, 2400 })
        {
            DenseMatrix<double> a = Inputs.WithSpectrum(size, Inputs.PowerLaw(size, decay: 1));
            Row($"Log-determinant, dense, n = {size:N0}", EstimateMethod.Hutchinson, options => a.EstimateLogDeterminant(options, new(scratch)));
        }

        foreach (int side in new[] { 6, 9, 13 })
        {
            CsrMatrix<double> a = new Stencil(side).Matrix;
            Row($"Inverse trace, stencil, n = {a.Rows:N0}", EstimateMethod.Hutchinson, options => a.EstimateInverseTrace(options, new(scratch)));
            Row($"Eigenvalue count, stencil, n = {a.Rows:N0}", EstimateMethod.Hutchinson, options => a.EstimateEigenvalueCount(0, 20, options, new(scratch)));
            Row($"Nuclear norm, stencil, n = {a.Rows:N0}", EstimateMethod.Hutchinson, options => a.EstimateSchattenNorm(1, options, new(scratch)));
        }

        void Row(string problem, EstimateMethod sampling, Func<EstimateOptions, Estimate> estimate)
        {
            Timed[] best = Timing.Race(3, [.. new[] { EstimateMethod.Exact, sampling, EstimateMethod.Auto }.Select(method => Timing.Of(() => estimate(new() { Method = method }).Value))]);
            string choice = estimate(default).Status == EstimateStatus.Exact ? "exact" : "sampling";
            report.Row(problem, Timing.Format(best[0].Seconds), Timing.Format(best[1].Seconds), choice, $"{best[2].Seconds / Math.Min(best[0].Seconds, best[1].Seconds):0.0}");
        }
    }
}
