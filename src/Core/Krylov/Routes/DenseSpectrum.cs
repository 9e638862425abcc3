namespace RandSimd;

/// <summary>The exact way to a spectral sum: all eigenvalues of A, or all singular values of a tall factor F where A = FᵀF, in double.</summary>
internal readonly struct DenseSpectrum<T>(OperatorRef<T> source, bool isFactor)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Count => source.Columns;

    /// <summary>The time, in the units of <see cref="OperatorFacts.Work"/>. The reflections wait on memory.</summary>
    public double Work => ((isFactor ? 16.0 : 2.5) * source.Rows * Count * Count) + (1000.0 * Count * Count) + source.CopyWork(DenseRoute.ProductWork(source));

    public bool Fits(EstimateOptions options) => DenseRoute.Fits(source, options);

    public long GetScratchLength() => checked(Scratch<T>.Doubles(source.Rows, Count) + Math.Max(
        source.GetCopyScratchLength(), isFactor ? DenseSvd.GetScratchLength<T>(Count, source.Rows) : SymmetricEigen.GetScratchLength<T>(Count)));

    /// <summary>Fills in the eigenvalues, ascending, or the singular values, descending. Returns how far each may be off.</summary>
    /// <param name="values">One for each column.</param>
    /// <param name="epsilon">The relative error of the operator's products.</param>
    /// <param name="workspace">Scratch, threads and cancellation.</param>
    public double Compute(Span<double> values, double epsilon, Workspace<T> workspace)
    {
        if (Count == 0)
        {
            return 0;
        }

        Span2D<double> transposed = workspace.Take<double>(Count, source.Rows);
        source.CopyTransposedTo(transposed, workspace);
        if (isFactor)
        {
            DenseSvd.Solve(transposed, values, default, wantsVt: false, workspace);
        }
        else
        {
            SymmetricEigen.Solve(transposed, values, workspace);
        }

        return ErrorOf(values, epsilon);
    }

    /// <summary>What the eigenvalues add to a verdict on the domain of f.</summary>
    /// <exception cref="OperatorException">One is too near a pole to tell its side, and nothing else vouches for it.</exception>
    public Definiteness Judge(ReadOnlySpan<double> values, double epsilon, in MatrixFunction f, Definiteness known, in EstimateOptions options)
    {
        if (known != Definiteness.Assumed)
        {
            return known;
        }

        // Entries that can be read are exact in double, whatever their own type is.
        double error = ErrorOf(values, source.Facts.HasEntries ? Precision.Epsilon<double>() : epsilon);
        if (!f.HasPole || Math.Min(f.Argument(values[0]), f.Argument(values[^1])) > Math.Abs(f.Scale) * error)
        {
            return Definiteness.Proved;
        }

        return options.AssumeDefinite ? known : throw f.OutsideDomain();
    }

    /// <summary>tr f(A), from what <see cref="Compute"/> gave.</summary>
    /// <returns>The sum, and that of its terms' magnitudes.</returns>
    public (Bracket Sum, double Magnitude) Sum(ReadOnlySpan<double> values, double error, in MatrixFunction f)
    {
        Bracket errors = default;
        CompensatedSum sum = default;
        double magnitude = 0;
        foreach (double value in values)
        {
            // A singular value at rounding level is most likely 0, and under a low power the difference is large.
            double root = value > error ? value : 0;
            Bracket term = isFactor ? f.Around(root * root, (value - root + error) * (value + root + error)) : f.Around(value, error);
            errors += term;
            sum.Add(term.Value);
            magnitude += Math.Abs(term.Value);
        }

        OperatorException.ThrowIfNotFinite(magnitude);
        return ((errors with { Value = sum.Value }).Widened(f.IsStep ? 0 : 2 * Precision.Epsilon<double>() * magnitude), magnitude);
    }

    private double ErrorOf(ReadOnlySpan<double> values, double epsilon)
    {
        double norm = Math.Max(Math.Abs(values[0]), Math.Abs(values[^1]));
        OperatorException.ThrowIfNotFinite(norm);
        return ((2 * epsilon) + (4 * Precision.Epsilon<double>() * Math.Sqrt(source.Rows))) * norm;
    }
}
