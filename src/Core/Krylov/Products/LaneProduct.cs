namespace RandSimd;

/// <summary>f(T)e₁, the weights of a lane's Lanczos vectors in f(M)v, and how far that product may be off.</summary>
/// <remarks>
/// exp, log and modest powers are integrals of resolvents, which take O(k) for k steps. Every other function goes
/// through T's eigenvalues, in O(k²) time and memory.
/// </remarks>
internal readonly struct LaneProduct(MatrixFunction f, SpectrumEnds ends)
{
    /// <summary>The steps that a product may take unasked.</summary>
    public static int UsualSteps(in MatrixFunction f) => NeedsEigenvalues(f) ? 1000 : 10_000;

    /// <summary>The steps that may be asked for.</summary>
    public static int MostSteps(in MatrixFunction f) => NeedsEigenvalues(f) ? 10_000 : 1_000_000;

    public static long GetScratchLength<T>(in MatrixFunction f, int maxSteps)
        where T : unmanaged => NeedsEigenvalues(f)
            ? Math.Max(LaneQuadrature.GetScratchLength<T>(maxSteps), TridiagonalFunction.GetScratchLength<T>(maxSteps))
            : Scratch<T>.Doubles(maxSteps) + Scratch<T>.Of<Vector<double>>(maxSteps);

    /// <summary>Measures the product of a lane that has taken at least one step. It may write to the column.</summary>
    /// <exception cref="OperatorException">A Ritz value lies outside f's domain.</exception>
    public ProductMeasure Measure<T>(JacobiMatrix t, RitzError error, Span<double> column, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (NeedsEigenvalues(f))
        {
            var quadrature = LaneQuadrature.Take(ends, t.Size, ref workspace);
            quadrature.Load(t, error);
            return quadrature.MeasureProduct(f);
        }

        double steepest = t.FindEnd(error.Norm, f.IsSteepAtTop);
        double peak = Math.Abs(f.Around(steepest, error.At(steepest, f)).Value);
        var measure = new ProductMeasure { Peak = peak, Truncation = TruncationBound.Of(t, f, steepest, ends, error) };
        return f.Kind == FunctionKind.Exp
            ? MeasureExp(t, error, steepest, measure, column[..t.Size], workspace)
            : MeasureOneSided(t, error, steepest, measure, column[..t.Size], workspace);
    }

    /// <summary>Completes the column of a lane that was measured at its last step.</summary>
    public void Finish<T>(JacobiMatrix t, RitzError error, Span<double> column, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (NeedsEigenvalues(f))
        {
            TridiagonalFunction.FirstColumn(t, f, error, column, workspace);
        }
    }

    public static bool NeedsEigenvalues(in MatrixFunction f) =>
        f.Kind != FunctionKind.Exp && !(f.IsOneSided && Math.Abs(f.Exponent) <= ResolventColumn.MaxExponent);

    private static double Length(Span<double> column) => Reductions.Norm<double>(column.AsBlock(1, column.Length));

    private ProductMeasure MeasureExp<T>(
        JacobiMatrix t, RitzError error, double steepest, ProductMeasure measure, Span<double> column, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ExpColumn.Compute(t, f, steepest, column, workspace.Take<Complex>(t.Size));
        double length = Length(column);

        // Moving the eigenvalues changes the product in proportion. Turning the eigenvectors leaks a little of the peak.
        double leak = (ExpColumn.Error + Precision.Epsilon<T>()) * measure.Peak;
        double ofShift = Precision.Epsilon<double>() * Math.Abs(f.Shift);
        return measure with
        {
            Length = length,
            Rounding = (length * double.ExpM1((Math.Abs(f.Scale) * error.Absolute) + ofShift)) + leak,
            LikelyRounding = (length * ((Math.Abs(f.Scale) * error.Likely) + ofShift)) + leak,
        };
    }

    private ProductMeasure MeasureOneSided<T>(
        JacobiMatrix t, RitzError error, double steepest, ProductMeasure measure, Span<double> column, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<double> moved = workspace.Take<double>(t.Size);
        Span<Vector<double>> scratch = workspace.Take<Vector<double>>(t.Size);
        double lowest = f.Argument(steepest), highest = f.Argument(t.FindEnd(error.Norm, !f.IsSteepAtTop));

        // The pivots stay positive only if the lowest argument is clear of their own rounding.
        double clear = 4 * Precision.Epsilon<double>() * ((Math.Abs(f.Scale) * error.Norm) + Math.Abs(f.Shift));
        double lift = Math.Max(clear - lowest, 0);
        if (!(highest + lift > 0))
        {
            // The matrix is zero, and so is its root.
            column.Clear();
            return default;
        }

        new ResolventColumn(t, f.Lifted(lift), highest + lift).Compute(column, scratch);
        measure = measure with { Length = Length(column), Peak = Math.Max(measure.Peak, Math.Abs(f.OfArgument(highest))) };

        // Rounding is measured by moving the argument as far as it may have: towards a pole, and away from a branch.
        double reach = (Math.Abs(f.Scale) * error.At(steepest, f)) + (clear / 4);
        if (f.HasPole && lowest - reach < clear)
        {
            return measure with { Rounding = double.PositiveInfinity, LikelyRounding = double.PositiveInfinity };
        }

        double move = f.HasPole ? -reach : (2 * lift) + reach;
        new ResolventColumn(t, f.Lifted(move), highest + move).Compute(moved, scratch);
        Elementwise.Combine(-1, column.AsBlock(1, t.Size), 1, moved.AsBlock(1, t.Size), pool: null);
        double change = Length(moved);

        // Drift moves each eigenvalue in proportion.
        double drift = error.Drift * (f.Kind == FunctionKind.Log ? 1 : Math.Abs(f.Exponent) * measure.Length);

        // A smaller move changes the product in proportion, but at a root's branch point only as that root does.
        bool isAtBranch = f.Exponent is > 0 and < 1 && lowest <= reach;
        double likelyShare = Math.Pow(Math.Abs(f.Scale) * error.Likely / reach, isAtBranch ? f.Exponent : 1);
        return measure with { Rounding = change + drift, LikelyRounding = change * likelyShare };
    }
}
