using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>The log-determinant or the inverse trace from M = RᵀR: 2 Σ log Rᵢᵢ, and the squares of R⁻¹.</summary>
internal sealed class DenseCholeskyRoute<T> : DenseRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The factor and its inverse take about 2n³/3 multiply-adds, and the passes over them this many for each entry.
    private const double CubicWork = 0.7;
    private const double WorkPerEntry = 500;

    // The units of rounding that the factorization adds to the matrix.
    private const double FactorUnits = 4;

    // A first-order bound holds while the perturbation times ‖M⁻¹‖ is below this.
    private const double FirstOrderLimit = 0.5;

    public override EstimateRoute Name => EstimateRoute.DenseCholesky;

    public override bool Applies(in Problem<T> problem) =>
        problem.Integrand.Kind == IntegrandKind.Resolvent && IsSmallEnough(problem.Integrand.A, problem.Method);

    public override double Work(in Problem<T> problem, Schedule schedule)
    {
        double size = problem.Size;
        return (((CubicWork * size) + WorkPerEntry) * size * size) + problem.Integrand.A.CopyWork();
    }

    public override long GetScratchLength(in Problem<T> problem, Schedule schedule) => checked(
        Scratch<T>.Doubles(problem.Size, problem.Size)
        + Scratch<T>.Doubles(Triangular.BlockSize, problem.Size)
        + problem.Integrand.A.GetCopyScratchLength());

    public override void Run(
        in Problem<T> problem, in TraceOracle<T> oracle, Span<Estimate> results, Span<Definiteness> verdicts, Workspace<T> workspace)
    {
        ScaledMatrix<T> matrix = oracle.Integrand.Matrix;
        Span2D<double> m = workspace.Take<double>(problem.Size, problem.Size);
        Span2D<double> strip = workspace.Take<double>(Triangular.BlockSize, problem.Size);
        double norm = Materialize(matrix, m, workspace);
        if (!Cholesky.TryFactor(m, 0, workspace.Pool))
        {
            throw OperatorException.NotPositiveDefinite();
        }

        CompensatedSum logs = default;
        for (int i = 0; i < m.Height; i++)
        {
            logs.Add(2 * Math.Log(m[i, i]));
        }

        workspace.CancellationToken.ThrowIfCancellationRequested();
        Triangular.InvertUpper(m, strip, workspace.Pool);

        // Rounding alone can give a singular matrix a factor, so that proves it definite only with room to spare.
        verdicts[0] = Judge(FactorUnits * CopyError(matrix) * norm * InverseNorm(m) < 1, verdicts[0], problem.Options);
        Bracket value = Bound(matrix, oracle.Integrand.Function.Kind == FunctionKind.Log, logs.Value, m, norm);
        results[0] = Estimate.OfExact(value).RequiringADigit(oracle.Integrand.ScaleOfTrace(0));
    }

    /// <summary>Fills in M, and returns its largest absolute row sum.</summary>
    private static double Materialize(ScaledMatrix<T> matrix, Span2D<double> m, Workspace<T> workspace)
    {
        ReadOnlySpan<T> weights = matrix.Preconditioner.Diagonal;
        matrix.A.CopyTransposedTo(m, workspace);
        double norm = 0;
        for (int i = 0; i < m.Height; i++)
        {
            Span<double> row = m.GetRowSpan(i);
            double root = Math.Sqrt(weights[i].ToDouble());
            for (int j = 0; j < row.Length; j++)
            {
                row[j] /= root * Math.Sqrt(weights[j].ToDouble());
            }

            norm = Math.Max(norm, TensorPrimitives.SumOfMagnitudes<double>(row));
        }

        OperatorException.ThrowIfNotFinite(norm);
        return norm;
    }

    /// <summary>About ‖WWᵀ‖ for an upper triangular W: one power step from its longest row, which is close if one value dominates.</summary>
    private static double InverseNorm(Span2D<double> w)
    {
        int longest = 0;
        double longestSquared = 0;
        for (int i = 0; i < w.Height; i++)
        {
            double squared = TensorPrimitives.SumOfSquares<double>(w.GetRowSpan(i)[i..]);
            if (!(squared <= longestSquared))
            {
                longest = i;
                longestSquared = squared;
            }
        }

        double gain = 0;
        for (int i = 0; i < w.Height; i++)
        {
            gain += Math.Pow(TensorPrimitives.Dot<double>(w.GetRowSpan(i), w.GetRowSpan(longest)), 2) / longestSquared;
        }

        return gain;
    }

    /// <summary>
    /// Rounding perturbs M by some E. The determinant then changes by a share of at most ‖E‖ tr M⁻¹, and so does the
    /// inverse.
    /// </summary>
    private static Bracket Bound(ScaledMatrix<T> matrix, bool isLogarithm, double scaledLogarithm, Span2D<double> inverseFactor, double norm)
    {
        ReadOnlySpan<T> weights = matrix.Preconditioner.Diagonal;
        double scaledTrace = 0, trace = 0, largestLog = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            double entry = TensorPrimitives.SumOfSquares<double>(inverseFactor.GetRowSpan(i)[i..]);
            scaledTrace += entry;
            trace += entry / weights[i].ToDouble();
            largestLog = Math.Max(largestLog, Math.Abs(Math.Log(weights[i].ToDouble())));
        }

        double value = isLogarithm ? scaledLogarithm + matrix.Preconditioner.LogDeterminant : trace;
        OperatorException.ThrowIfNotFinite(value);
        double epsilon = Precision.Epsilon<double>(), ofFactor = FactorUnits * epsilon * norm * scaledTrace;
        double sensitivity = (matrix.Epsilon + (FactorUnits * epsilon)) * norm * scaledTrace;
        double margin = isLogarithm
            ? 2 * (sensitivity + (epsilon * weights.Length * largestLog) + (epsilon * Math.Abs(value)))
            : 2 * sensitivity * value;
        if ((matrix.A.Facts.HasEntries ? ofFactor : sensitivity) < FirstOrderLimit)
        {
            return new Bracket(value, margin, margin);
        }

        // An eigenvalue may be 0, which leaves the logarithm no lower bound and the inverse no upper one.
        return isLogarithm
            ? new Bracket(value, Below: double.PositiveInfinity, Above: margin)
            : new Bracket(value, Below: margin, Above: double.PositiveInfinity);
    }
}
