using CommunityToolkit.HighPerformance;
using MathNet.Numerics;
using RandSimd.IO;

namespace RandSimd.Bench;

/// <summary>Error against mat-vecs, as in the Hutch++ and XTrace papers.</summary>
internal static class TraceExperiments
{
    public static readonly EstimateMethod[] Methods =
        [EstimateMethod.Hutchinson, EstimateMethod.HutchPlusPlus, EstimateMethod.NonAdaptiveHutchPlusPlus, EstimateMethod.XTrace, EstimateMethod.XNysTrace];

    // How far a fitted slope may be from the theory's: about three standard errors of the quick run's fit.
    private const double SlopeSlack = 0.15;

    public static void Run(Lab lab)
    {
        lab.Section("Traces", "The spectra λᵢ = i⁻ᶜ, in a dense basis. Hutchinson's error must fall as m^−½, and from c = 1 on the others' as 1/m or faster.");
        int size = lab.Size(1000, 400);
        List<string[]> rows = [];
        List<Sweep> all = [];
        foreach (double decay in new[] { 0.5, 1, 1.5, 2 })
        {
            double[] spectrum = Inputs.PowerLaw(size, decay);
            DenseMatrix<double> a = Inputs.WithSpectrum(size, spectrum);
            Sweep[] sweeps = Plot(lab, $"decay-{decay}", $"tr A, eigenvalues i^−{decay}, n = {size:N0}", Methods, options => a.EstimateTrace(options), spectrum.Sum());
            foreach (Sweep sweep in sweeps)
            {
                double theory = sweep.Method == EstimateMethod.Hutchinson || decay < 1 ? -0.5 : -1;
                bool holds = sweep.Slope <= theory + SlopeSlack && (sweep.Method != EstimateMethod.Hutchinson || sweep.Slope >= theory - SlopeSlack);
                lab.Report.Check(holds, $"{sweep.Method} at c = {decay}: the slope is {sweep.Slope:0.00}, against {theory}.");
            }

            rows.Add([$"c = {decay}", .. sweeps.Select(sweep => $"{sweep.Slope:0.00}")]);
            all.AddRange(sweeps);
        }

        lab.Report.Header(["Fitted slope", .. Methods.Select(Lab.NameOf)]);
        rows.ForEach(lab.Report.Row);
        foreach (IGrouping<EstimateMethod, Sweep> method in all.GroupBy(sweep => sweep.Method))
        {
            lab.Cover($"{Lab.NameOf(method.Key)}, the four spectra at every budget", [.. method.SelectMany(sweep => sweep.Held)]);
        }

        Applications(lab);
    }

    private static void Applications(Lab lab)
    {
        lab.Section("Applications", "The truth is the exact method's. The graphs are Pajek's Roget, and SNAP's wiki-Vote and ca-GrQc.");
        int size = lab.Size(500, 200);
        double[,] points = new double[size, 2];
        Probes.Fill<double>(points, ProbeKind.Gaussian, seed: 0);
        double[] entries = new double[size * size], identity = new double[size * size];
        Enumerable.Range(0, size).ToList().ForEach(i => identity[(i * size) + i] = 1);
        LinearOperator.Kernel<double>(points, KernelKind.Rbf, lengthScale: 0.5).Shift(0.1).Apply(identity.AsSpan().AsSpan2D(size, size), entries.AsSpan().AsSpan2D(size, size));
        var kernel = new DenseMatrix<double>(size, size, entries);
        Application("gp", $"Gaussian process's log-determinant: RBF, n = {size}, noise 0.1", Methods[..2], options => kernel.EstimateLogDeterminant(options));
        if (!PublicData.IsAvailable)
        {
            lab.Report.Line("The graphs are skipped: RANDSIMD_DATA is not set.");
            return;
        }

        Graph roget = GraphFile.Read(PublicData.PathOf("graphs/Roget.net"));
        Application("roget", "Estrada index of Roget's Thesaurus", lab.Size(Methods, Methods[..2]), options => roget.Adjacency<double>().Function(MatrixFunction.Exp).EstimateTrace(options));
        foreach (string name in new[] { "wiki-Vote", "ca-GrQc" })
        {
            Graph graph = GraphFile.Read(PublicData.PathOf($"graphs/{name}.txt"));
            Application(name.ToLowerInvariant(), $"Triangles of {name}", Methods[..4], options => graph.EstimateTriangles(options));
        }

        void Application(string file, string title, EstimateMethod[] methods, Func<EstimateOptions, Estimate> estimate)
        {
            Sweep[] sweeps = Plot(lab, file, title, methods, estimate, estimate(new() { Method = EstimateMethod.Exact }).Value);
            lab.Report.Check(sweeps.All(sweep => sweep.Slope <= -0.5 + SlopeSlack), $"{title}: an error falls more slowly than m^−½.");
            lab.Cover(title, [.. sweeps.SelectMany(sweep => sweep.Held)]);
        }
    }

    private static Sweep[] Plot(Lab lab, string file, string title, EstimateMethod[] methods, Func<EstimateOptions, Estimate> estimate, double truth)
    {
        int[] budgets = lab.Size<int[]>([12, 24, 48, 96, 192], [12, 36, 108]);
        Sweep[] sweeps = Array.ConvertAll(methods, method =>
        {
            Estimate[][] runs = Array.ConvertAll(budgets, budget => lab.OverSeeds(seed => estimate(new() { Method = method, MatVecs = budget, Seed = seed })));
            return new Sweep(
                method,
                [.. budgets.Zip(runs, (budget, some) => ((double)budget, Lab.RootMeanSquare(some.Select(run => (run.Value / truth) - 1))))],
                Array.ConvertAll(runs, some => Array.ConvertAll(some, run => run.Contains(truth))));
        });
        lab.Plot(file, title, "Mat-vecs", "RMS relative error", sweeps.Select(sweep => (Lab.NameOf(sweep.Method), false, sweep.Errors)));
        return sweeps;
    }

    private sealed record Sweep(EstimateMethod Method, (double MatVecs, double Error)[] Errors, bool[][] Held)
    {
        public double Slope => Fit.Line([.. Errors.Select(point => Math.Log(point.MatVecs))], [.. Errors.Select(point => Math.Log(point.Error))]).B;
    }
}
