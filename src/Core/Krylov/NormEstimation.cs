namespace RandSimd;

/// <summary>Norms of a matrix of any shape that depend on its singular values alone.</summary>
/// <remarks>They work on AᵀA or AAᵀ, whichever is smaller, so singular values below √ε of the largest are known only to that.</remarks>
public static class NormEstimation
{
    private const int UsualSteps = 2000;

    /// <summary>Estimates (Σ σᵢᵖ)^(1/p): the nuclear norm at p = 1, and the Frobenius norm at p = 2.</summary>
    /// <remarks>A mat-vec takes up to 2,000 Lanczos steps, each a product with A and one with Aᵀ; an even p needs only a few.</remarks>
    /// <param name="a">An operator of any shape.</param>
    /// <param name="p">Above 0 and at most 1000.</param>
    /// <param name="options">The tolerances apply to the norm. A mat-vec is a product with (AᵀA)^(p/2).</param>
    /// <param name="workspace">Scratch of the length that <c>GetSchattenNormScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">An argument is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">A product or the norm is not finite.</exception>
    [ForEachPrecision]
    public static Estimate EstimateSchattenNorm<T, TOp>(this TOp a, double p, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => Schatten(SmallerGram<T>.Of(ref a), p, options, workspace);

    /// <summary>The elements of scratch that <c>EstimateSchattenNorm</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="p">The exponent of the call.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetSchattenNormScratchLength<T, TOp>(this TOp a, double p, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => SchattenScratchLength(SmallerGram<T>.Of(ref a), p, options);

    /// <summary>Estimates the largest singular value by Lanczos. The interval's lower end is certain, and its upper end holds at the confidence.</summary>
    /// <remarks>Each step is a product with A and one with Aᵀ.</remarks>
    /// <param name="a">An operator of any shape.</param>
    /// <param name="options">The method is auto, Lanczos or exact. A mat-vec is a product with AᵀA.</param>
    /// <param name="workspace">Scratch of the length that <c>GetSpectralNormScratchLength</c> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">A product or the norm is not finite.</exception>
    [ForEachPrecision]
    public static Estimate EstimateSpectralNorm<T, TOp>(this TOp a, EstimateOptions options = default, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => Spectral(SmallerGram<T>.Of(ref a), options, workspace);

    /// <summary>The elements of scratch that <c>EstimateSpectralNorm</c> needs.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options of the call.</param>
    [ForEachPrecision]
    public static long GetSpectralNormScratchLength<T, TOp>(this TOp a, EstimateOptions options = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ITransposableOperator<T>, allows ref struct => SpectralScratchLength(SmallerGram<T>.Of(ref a), options);

    private static long SchattenScratchLength<T>(SmallerGram<T> gram, double p, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!(p is > 0 and <= 1000))
        {
            Throw.OutOfRange(nameof(p), $"p must be above 0 and at most 1000, but is {p}. The limit for large p is the spectral norm.");
        }

        SmallerGram<T>.Factor factor = gram.TallFactor;
        return FunctionTrace<T>.GetScratchLength(OperatorRef<T>.To(ref gram), new(OperatorRef<T>.To(ref factor), isFactor: true), MatrixFunction.Power(p / 2), options);
    }

    private static Estimate Schatten<T>(SmallerGram<T> gram, double p, EstimateOptions options, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ScratchLease<T> lease = workspace.Reserve(SchattenScratchLength(gram, p, options));
        gram = gram.Normalized(workspace);
        var matrix = new ScaledMatrix<T>(OperatorRef<T>.To(ref gram), definite: false, ref workspace);

        // A high power stays in range only if the largest eigenvalue is brought to about 1.
        double ritz = p > 8 ? SpectrumEnds.Find(matrix, options.Seed, workspace).HighestRitz : 0, top = matrix.Unit * (ritz > 0 ? ritz : 1);
        double unit = gram.Unit * Math.Sqrt(top);
        options = options.InUnitsOf(Math.Log(unit)) with { Root = p };
        SmallerGram<T>.Factor factor = gram.TallFactor;
        Estimate sum = FunctionTrace<T>.Run(
            matrix, SpectrumEnds.Unknown with { Lower = 0 }, new(OperatorRef<T>.To(ref factor), isFactor: true), MatrixFunction.Power(p / 2) with { Scale = 1 / top }, options, workspace);

        // The largest eigenvalue then adds about 1 or more, which stands in where sampling says less.
        double least = ritz > 0 && sum.High > 1 ? Math.Pow(1 - (4 * (matrix.Epsilon + Precision.SumError<T>(gram.Rows))), p / 2) : 0;
        return ToNorm(sum with { Value = Math.Max(sum.Value, least), Low = Math.Max(sum.Low, least) }, 1 / p, unit);
    }

    private static Estimate ToNorm(Estimate sum, double exponent, double unit)
    {
        double rounding = 4 * Precision.Epsilon<double>() * (1 + exponent), value = Root(sum.Value);
        return double.IsFinite(value)
            ? (sum with { Value = value, Low = Root(sum.Low) * (1 - rounding), High = Root(sum.High) * (1 + rounding), Definiteness = Definiteness.None }).RequiringADigit()
            : throw new OperatorException(OperatorFault.NotFinite, "The norm is beyond the range of double.");

        double Root(double x) => unit * Math.Pow(Math.Max(x, 0), exponent);
    }

    private static long SpectralScratchLength<T>(SmallerGram<T> gram, EstimateOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Method is not (EstimateMethod.Auto or EstimateMethod.Lanczos or EstimateMethod.Exact))
        {
            Throw.Argument(nameof(options), $"The spectral norm is no trace: its methods are auto, Lanczos and exact, not {options.Method}.");
        }

        (options with { Method = EstimateMethod.Auto }).Validate();
        OperatorRef<T> a = OperatorRef<T>.To(ref gram);
        StepLimit limit = StepLimit.For(options, a.Rows, UsualSteps);
        return ScaledMatrix<T>.GetScratchLength(a, options.Method == EstimateMethod.Exact
            ? checked(Scratch<T>.Doubles(a.Rows) + new DenseSpectrum<T>(gram.TallFactor.Source, isFactor: true).GetScratchLength())
            : SpectrumEnds.GetScratchLength(a, limit.Max, limit.Kept));
    }

    private static Estimate Spectral<T>(SmallerGram<T> gram, EstimateOptions options, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ScratchLease<T> lease = workspace.Reserve(SpectralScratchLength(gram, options));
        var norm = new Estimate { Confidence = options.Confidence, Method = EstimateMethod.Exact, Status = EstimateStatus.Exact };
        if (options.Method == EstimateMethod.Exact || gram.Rows == 0)
        {
            Span<double> values = workspace.Take<double>(gram.Rows);
            double error = new DenseSpectrum<T>(gram.TallFactor.Source, isFactor: true).Compute(values, Precision.Epsilon<T>(), workspace);
            return values.IsEmpty ? norm : (norm with { Value = values[0], Low = values[0] - error, High = values[0] + error }).Within(0);
        }

        gram = gram.Normalized(workspace);
        var matrix = new ScaledMatrix<T>(OperatorRef<T>.To(ref gram), definite: false, ref workspace);
        int budget = options.MatVecs ?? int.MaxValue, width = Math.Clamp(budget / 32, 1, SpectrumEnds.Width);
        StepLimit limit = StepLimit.For(options, gram.Rows, UsualSteps);
        limit = limit with { Max = Math.Min(limit.Max, budget / width) };
        var record = new LanczosRecord<T>(width, limit.Max, ref workspace);
        BlockLanczos<T> lanczos = SpectrumEnds.Start(matrix, width, options.Seed, limit.Kept, ref workspace);

        // A Gaussian vector has less than s of itself along a given one with probability below √(2ns/π). The bound then holds at every step, so stopping on it is fair.
        double share = Math.Pow((1 - options.Confidence) / 10, 2.0 / width) * Math.PI / (2.0 * gram.Rows);
        bool met;
        do
        {
            record.RunUntil(limit.NextCheck(lanczos.Steps), ref lanczos, workspace);
            SpectrumEnds ends = SpectrumEnds.Read(record, lanczos, share);
            double rounding = lanczos.RitzError.Absolute;
            norm = ToNorm(norm with { Value = ends.HighestRitz, Low = ends.HighestRitz - rounding, High = ends.Upper + rounding }, 0.5, gram.Unit * Math.Sqrt(matrix.Unit));
            met = norm.Margin <= options.Tolerance(norm.Value);
        }
        while (!met && lanczos.Steps < limit.Max && lanczos.IsRunning);
        workspace.Progress?.Report(1);
        EstimateStatus status = met || !options.HasTolerance ? EstimateStatus.Ok : lanczos.Steps == budget / width ? EstimateStatus.Budget : EstimateStatus.Unconverged;
        return norm with { MatVecs = (long)lanczos.Steps * width, Method = EstimateMethod.Lanczos, Status = status };
    }
}
