using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Bench;

/// <summary>Our intervals beside the textbook's, where those are known to run short.</summary>
internal static class IntervalExperiments
{
    private const int Budget = 24;
    private const int TextbookSteps = 20;

    public static void Run(Lab lab)
    {
        MathNet.Numerics.Control.UseSingleThread();
        int size = lab.Size(200, 100);
        foreach ((string name, double[] spectrum) in new[] { ("i⁻²", Inputs.PowerLaw(size, 2)), ("0.7ⁱ", [.. Enumerable.Range(0, size).Select(i => Math.Pow(0.7, i))]) })
        {
            DenseMatrix<double> a = Inputs.WithSpectrum(size, spectrum);
            Matrix<double> plain = Matrix<double>.Build.DenseOfRowMajor(size, size, a.Values.ToArray());
            foreach (EstimateMethod method in TraceExperiments.Methods)
            {
                Row($"{Lab.NameOf(method)}, {Budget} mat-vecs, eigenvalues {name}", spectrum.Sum(), options => a.EstimateTrace(options with { Method = method }), random => Textbook.Trace(method, plain, Budget, random));
            }
        }

        // Eigenvalues spread evenly over four decades are more than twenty steps resolve.
        double[] wide = [.. Enumerable.Range(0, size).Select(i => Math.Pow(1e-4, (double)i / size))];
        DenseMatrix<double> b = Inputs.WithSpectrum(size, wide);
        Function("Log-determinant", Math.Log, options => b.EstimateLogDeterminant(options));
        Function("Trace of the inverse", x => 1 / x, options => b.EstimateInverseTrace(options));
        Function("Eigenvalues below 0.003", x => x <= 0.003 ? 1 : 0, options => b.EstimateEigenvalueCount(0, 0.003, options));
        Function("Trace of the root", Math.Sqrt, options => b.Function(MatrixFunction.Sqrt).EstimateTrace(options));

        void Function(string name, Func<double, double> f, Func<EstimateOptions, Estimate> ours) =>
            Row($"{name}, condition 10⁴, {Budget} probes; the textbook takes {TextbookSteps} steps", wide.Sum(f), ours, random => Textbook.Quadrature(b, f, Budget, TextbookSteps, random));

        void Row(string problem, double truth, Func<EstimateOptions, Estimate> ours, Func<Random, IEnumerable<double>> textbook) => lab.Cover(
            problem,
            [lab.OverSeeds(seed => ours(new() { Method = EstimateMethod.Hutchinson, MatVecs = Budget, Seed = seed }).Contains(truth))],
            lab.OverSeeds(seed => Textbook.Holds(textbook(new MathNet.Numerics.Random.MersenneTwister((int)seed)), truth)));
    }
}
