using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>The exact log-determinant or inverse trace, from a dense Cholesky factor in double.</summary>
internal static class CholeskyFunction<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The time, in the units of <see cref="OperatorFacts.Work"/>.</summary>
    public static double PredictWork(OperatorRef<T> a) => (((0.7 * a.Rows) + 500) * a.Rows * a.Rows) + a.CopyWork(DenseRoute.ProductWork(a));

    public static long GetScratchLength(OperatorRef<T> a) => checked(
        Scratch<T>.Doubles(a.Rows, a.Rows) + Scratch<T>.Doubles(Triangular.BlockSize, a.Rows) + a.GetCopyScratchLength());

    public static Bracket Compute(
        ScaledMatrix<T> matrix, bool logarithm, in EstimateOptions options, ref Definiteness definiteness, Workspace<T> workspace)
    {
        int size = matrix.A.Rows;
        Span2D<double> m = workspace.Take<double>(size, size), strip = workspace.Take<double>(Triangular.BlockSize, size);
        double norm = Materialize(matrix, m, workspace);
        if (!Cholesky.TryFactor(m, 0, workspace.Pool))
        {
            throw OperatorException.NotPositiveDefinite();
        }

        CompensatedSum logs = default;
        for (int i = 0; i < size; i++)
        {
            logs.Add(2 * Math.Log(m[i, i]));
        }

        workspace.CancellationToken.ThrowIfCancellationRequested();
        Triangular.InvertUpper(m, strip, workspace.Pool);
        double scaledTrace = 0, trace = 0, largest = 0;
        for (int i = 0; i < size; i++)
        {
            double entry = TensorPrimitives.SumOfSquares<double>(m.GetRowSpan(i)[i..]);
            (scaledTrace, trace) = (scaledTrace + entry, trace + (entry / matrix.Weights[i].ToDouble()));
            largest = Math.Max(largest, Math.Abs(Math.Log(matrix.Weights[i].ToDouble())));
        }

        // Rounding alone can give a singular matrix a factor, so that proves it definite only with room to spare.
        double entryError = matrix.A.Facts.HasEntries ? Precision.Epsilon<double>() : matrix.Epsilon;
        if (4 * entryError * norm * InverseNorm(m) < 1)
        {
            definiteness = Definiteness.Proved;
        }
        else if (definiteness != Definiteness.Proved && !options.AssumeDefinite)
        {
            throw OperatorException.NotPositiveDefinite();
        }

        // Rounding perturbs M by some E. The determinant then changes by a share of at most ‖E‖ tr M⁻¹, and so does the inverse.
        double epsilon = Precision.Epsilon<double>(), sensitivity = (matrix.Epsilon + (4 * epsilon)) * norm * scaledTrace;
        double value = logarithm ? logs.Value + matrix.LogWeights : trace;
        OperatorException.ThrowIfNotFinite(value);
        double margin = logarithm ? 2 * (sensitivity + (epsilon * size * largest) + (epsilon * Math.Abs(value))) : 2 * sensitivity * value;
        bool singular = !(4 * epsilon * norm * scaledTrace < 0.5) || (!matrix.A.Facts.HasEntries && !(sensitivity < 0.5));
        return new Bracket(value, singular && logarithm ? double.PositiveInfinity : margin, singular && !logarithm ? double.PositiveInfinity : margin);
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

    /// <summary>Fills in M, and returns its largest absolute row sum.</summary>
    private static double Materialize(ScaledMatrix<T> matrix, Span2D<double> m, Workspace<T> workspace)
    {
        int size = m.Height;
        matrix.A.CopyTransposedTo(m, workspace);
        double norm = 0;
        for (int i = 0; i < size; i++)
        {
            Span<double> row = m.GetRowSpan(i);
            double root = Math.Sqrt(matrix.Weights[i].ToDouble());
            for (int j = 0; j < size; j++)
            {
                row[j] /= root * Math.Sqrt(matrix.Weights[j].ToDouble());
            }

            norm = Math.Max(norm, TensorPrimitives.SumOfMagnitudes<double>(row));
        }

        OperatorException.ThrowIfNotFinite(norm);
        return norm;
    }
}
