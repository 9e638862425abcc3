namespace RandSimd;

/// <summary>f(A) times a block: ‖x‖ Q f(T)e₁ for each column, with Q its Lanczos vectors.</summary>
/// <remarks>A first run finds T. Unless it could keep its vectors, a second, identical one adds them up.</remarks>
internal readonly ref struct FunctionProducts<T>(
    OperatorRef<T> a,
    ScaledMatrix<T> matrix,
    SpectrumEnds ends,
    MatrixFunction function,
    StepLimit limit,
    double tolerance) : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxWidth = TraceOracle<T>.MaxBlockWidth;

    // A product below this share of a typical one needs no digits of its own.
    private const double ShortProduct = 1e-3;

    // Empty for a size query. Its weights are all one number.
    private readonly ScaledMatrix<T> _matrix = matrix;

    public int Rows => a.Rows;

    public int Columns => a.Rows;

    public long GetScratchLength(int width)
    {
        width = Math.Min(width, MaxWidth);
        long kept = Scratch<T>.Of<T>(limit.KeptElementsOf((long)Rows * width)) + Scratch<T>.Doubles(limit.Kept, width);
        return checked(
            LanczosRecord<T>.GetScratchLength(width, limit.Max)
            + Scratch<T>.Doubles(width, limit.Max)
            + BlockLanczos<T>.GetScratchLength(a, width, keptSteps: 0)
            + kept
            + LaneProduct.GetScratchLength<T>(function, limit.Max));
    }

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        for (int first = 0; first < input.Width; first += MaxWidth)
        {
            int width = Math.Min(MaxWidth, input.Width - first);
            ApplyNarrow(input.ColumnRange(first, width), output.ColumnRange(first, width), workspace);
        }
    }

    private void ApplyNarrow(ReadOnlySpan2D<T> x, Span2D<T> y, Workspace<T> workspace)
    {
        MatrixFunction f = _matrix.ToScaled(function);
        var record = new LanczosRecord<T>(x.Width, limit.Max, ref workspace);
        Span2D<double> weights = workspace.Take<double>(x.Width, limit.Max);
        int kept = limit.KeptOf(x.Length);

        Workspace<T> rest = workspace;
        var lanczos = new BlockLanczos<T>(_matrix, x, preScaled: false, kept, ref rest);
        Verdict verdict;
        bool isLast;
        do
        {
            record.RunUntil(limit.NextCheck(lanczos.Steps), ref lanczos, rest);
            isLast = lanczos.Steps == limit.Max || !lanczos.IsRunning;
            verdict = Judge(f, record, lanczos.RitzError, weights, isLast, rest);
        }
        while (!isLast && !verdict.HasSettled);

        Report(verdict, lanczos.Steps, workspace);
        for (int j = 0; j < x.Width; j++)
        {
            new LaneProduct(f, ends).Finish(record[j], lanczos.RitzError, weights.GetRowSpan(j), rest);
        }

        if (lanczos.HasKeptAll)
        {
            record.CombineKept(lanczos, weights, y, workspace.Pool);
        }
        else
        {
            var again = new BlockLanczos<T>(_matrix, x, preScaled: false, kept, ref workspace);
            record.Combine(again, weights, y, workspace);
        }

        Elementwise.Scale(T.CreateTruncating(Math.Sqrt(_matrix.Unit)), y, y, workspace.Pool);
        OperatorException.ThrowIfNotFinite(Reductions.MaxMagnitude<T>(y, workspace.Pool));
    }

    /// <summary>Measures the lanes: all of them at the last step, and otherwise up to the first that must go on.</summary>
    private Verdict Judge(
        in MatrixFunction f,
        LanczosRecord<T> record,
        RitzError error,
        Span2D<double> weights,
        bool isLast,
        Workspace<T> workspace)
    {
        Span<ProductMeasure> lanes = stackalloc ProductMeasure[record.Width];
        double peak = KnownPeak(f);
        bool hasSettled = true;
        for (int j = 0; j < lanes.Length && (hasSettled || isLast); j++)
        {
            workspace.CancellationToken.ThrowIfCancellationRequested();
            if (record[j].Size > 0)
            {
                lanes[j] = new LaneProduct(f, ends).Measure(record[j], error, weights.GetRowSpan(j), workspace);
                peak = Math.Max(peak, lanes[j].Peak);
                hasSettled &= HasSettled(f, lanes[j], peak / Math.Sqrt(Rows));
            }
        }

        double relative = 0, rounding = 0, ofSum = Precision.Epsilon<T>() * Math.Sqrt(record.LongestLane);
        foreach (ProductMeasure lane in lanes)
        {
            // An estimator weighs these by ‖f(A)‖_F / √n, so a shorter product needs no digits of its own.
            double size = Math.Max(Math.Max(lane.Length, peak / Math.Sqrt(Rows)), double.Epsilon);
            relative = Math.Max(relative, ofSum + ((lane.Truncation + lane.Rounding) / size));
            rounding = Math.Max(rounding, lane.LikelyRounding / size);
        }

        return new(hasSettled, relative, rounding);
    }

    /// <summary>A value that |f| reaches on the spectrum. A logarithm's error counts beside 1, as it may vanish.</summary>
    private double KnownPeak(in MatrixFunction f) => f.Kind switch
    {
        FunctionKind.Exp => Math.Max(f.At(ends.LowestRitz), f.At(ends.HighestRitz)),
        FunctionKind.Log => 1,
        _ => 0,
    };

    /// <summary>Whether more steps would be of no use to a lane.</summary>
    private bool HasSettled(in MatrixFunction f, in ProductMeasure lane, double typicalLength)
    {
        // A Ritz value that is within rounding of a pole stays there.
        if (double.IsPositiveInfinity(lane.Rounding) && f.HasPole)
        {
            return true;
        }

        // At a branch point the bound falls only slowly once it is down to rounding.
        bool mayBranch = f.Kind == FunctionKind.Custom || (f.IsOneSided && !f.HasPole);
        double allowed = tolerance * Math.Max(lane.Length, ShortProduct * typicalLength);
        return lane.Truncation <= allowed || (mayBranch && lane.Truncation <= lane.LikelyRounding / 4);
    }

    /// <summary>Tells the calling estimator how far the product may be off. Without one, a failure throws.</summary>
    private void Report(Verdict verdict, int steps, in Workspace<T> workspace)
    {
        if (!workspace.ErrorLog.IsEmpty)
        {
            workspace.ErrorLog[0].Add(verdict.RelativeError);
            return;
        }

        if (!verdict.HasSettled)
        {
            string reorthogonalize = steps > limit.KeptOf(Rows) ? ", or set FunctionOptions.Reorthogonalize" : "";
            throw new OperatorException(OperatorFault.Unconverged, FormattableString.Invariant(
                $"The product had not converged after {steps} steps. Raise FunctionOptions.MaxSteps or FunctionOptions.RelativeTolerance{reorthogonalize}."));
        }

        // A root of a singular matrix is only ever known to the same root of rounding.
        double root = function.Exponent is > 0 and < 1 ? function.Exponent : 1;
        if (!(verdict.LikelyRounding <= Math.Max(tolerance, Math.Pow(Precision.Epsilon<T>(), root / 3))))
        {
            throw new OperatorException(OperatorFault.Unconverged, verdict.LikelyRounding < 1
                ? FormattableString.Invariant($"Rounding leaves the product a relative error of about {verdict.LikelyRounding:G2}. Use double precision or a better conditioned matrix, or accept it with a larger FunctionOptions.RelativeTolerance.")
                : "Rounding leaves the product no correct digit: the matrix is singular, or its spectrum too wide, for this function in this precision.");
        }
    }

    /// <summary>The state of a whole block, with the errors of its worst lanes as shares of their products.</summary>
    private readonly record struct Verdict(bool HasSettled, double RelativeError, double LikelyRounding);
}
