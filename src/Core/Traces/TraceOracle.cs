namespace RandSimd;

/// <summary>
/// The estimators' only way to the operator. It counts mat-vecs, refuses what is not finite, and divides every answer
/// by one power of two, so that squares stay in range whatever the scale of A.
/// </summary>
internal struct TraceOracle<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The widest block of sampling probes: enough to fill the kernels' registers.</summary>
    public const int MaxBlockWidth = 32;

    private readonly OperatorRef<T> _operator;
    private readonly FormSource<T> _forms;
    private double _scale;
    private double _frobenius;
    private double _summedMagnitude;
    private double _reportedProgress;
    private OperatorError _error;

    public TraceOracle(OperatorRef<T> a, EstimateOptions options, FormSource<T> forms = default)
    {
        options.Validate();
        Precision.Require<T>();
        _operator = a;
        _forms = forms;
        Options = options;
    }

    public EstimateOptions Options { get; }

    public readonly int Size => _operator.Rows;

    public readonly int BlockWidth => BlockWidthFor(Size);

    public readonly OperatorRef<T> Operator => _operator;

    /// <summary>Products are approximate or dear: they may steer a method, and values come from the forms wherever they can.</summary>
    public bool AvoidProducts { get; init; }

    /// <summary>The spectrum is known to be too flat for deflation to pay.</summary>
    public bool IsFlat { get; init; }

    /// <summary>The time, in mat-vecs, of an exact method of the caller's own that spends none.</summary>
    public double DirectCost { get; init; } = double.PositiveInfinity;

    /// <summary>The mat-vecs beyond which sampling is slower than an exact method.</summary>
    public readonly int ExactCost => (int)Math.Min(Size, DirectCost);

    public long MatVecs { get; private set; }

    /// <summary>The mat-vecs that the run is expected to take, for progress reports.</summary>
    public double PlannedMatVecs { get; set; }

    /// <summary>The size of a probe's entries: a power of two near 1/√n, so that no product outgrows ‖A‖.</summary>
    public readonly double Amplitude => Math.ScaleB(1, -(BitOperations.Log2((uint)Size) + 2) / 2);

    /// <summary>Turns a probe's quadratic form into a sample of the trace.</summary>
    public readonly double SampleWeight => 1 / (Amplitude * Amplitude);

    /// <summary>An inner iteration failed, so more probes cannot give a finite interval.</summary>
    public readonly bool HasFailed => _error.Unbounded;

    /// <summary>The relative error that iterative operators have reported for their products.</summary>
    public readonly double ProductError => _error.Relative;

    private readonly double Scale => _scale == 0 ? 1 : _scale;

    /// <summary>Very tall blocks are kept narrower, to save memory.</summary>
    public static int BlockWidthFor(int size) => size > 1 << 22 ? MaxBlockWidth / 2 : MaxBlockWidth;

    public readonly long GetApplyScratchLength(int width) => checked(Scratch<T>.Of<OperatorError>(1) + _operator.GetScratchLength(width));

    public readonly long GetFormScratchLength(int width) =>
        _forms.Exists ? _forms.ScratchLength : checked(Scratch<T>.Block(Size, width) + GetApplyScratchLength(width));

    /// <summary>Fills a block with the probes from <paramref name="first"/> on.</summary>
    public readonly void Draw(Span2D<T> block, ProbeKind kind, StreamId stream, long first, in Workspace<T> workspace) =>
        Probes.Fill(block, kind, RandomStream.For(Options.Seed, stream), first, T.CreateTruncating(Amplitude), workspace.Pool);

    /// <summary>y = Ax, in the oracle's units.</summary>
    /// <param name="x">The vectors.</param>
    /// <param name="y">Their products.</param>
    /// <param name="workspace">Scratch, threads and cancellation.</param>
    /// <param name="steersOnly">No part of the value comes from these products, so that their errors do not count.</param>
    public void Apply(ReadOnlySpan2D<T> x, Span2D<T> y, Workspace<T> workspace, bool steersOnly = false)
    {
        workspace.CancellationToken.ThrowIfCancellationRequested();
        Span<OperatorError> log = workspace.Take<OperatorError>(1);
        log[0] = _error;
        _operator.Apply(x, y, workspace with { ErrorLog = log, Progress = null });
        _error = steersOnly ? _error : log[0];
        Calibrate(Reductions.MaxMagnitude<T>(y, workspace.Pool));
        if (Scale != 1)
        {
            Elementwise.Scale(T.CreateTruncating(Scale), y, y, workspace.Pool);
        }

        if (_frobenius == 0)
        {
            NoteNorm(x, y);
        }

        Spend(x.Width, workspace);
    }

    /// <summary>forms[j] = xⱼᵀAxⱼ, in the oracle's units, for at most <see cref="BlockWidth"/> vectors.</summary>
    public void Forms(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace)
    {
        forms = forms[..x.Width];
        if (!_forms.Exists)
        {
            Span2D<T> y = workspace.Take(Size, x.Width);
            Apply(x, y, workspace);
            Bracket.FromColumnDots(x, y, forms, workspace.Pool);
            return;
        }

        workspace.CancellationToken.ThrowIfCancellationRequested();
        _forms.Evaluate(x, forms, sampled, workspace with { Progress = null });
        Accept(forms, workspace);
    }

    /// <summary>Counts forms that a quadrature gave, and brings them into the oracle's units.</summary>
    public void Accept(Span<Bracket> forms, in Workspace<T> workspace)
    {
        double max = 0;
        foreach (Bracket form in forms)
        {
            max = Math.Max(max, Math.Abs(form.Value));
            _error.Unbounded |= !double.IsFinite(form.Margin);
        }

        Calibrate(max);
        foreach (ref Bracket form in forms)
        {
            form *= Scale;
        }

        Spend(forms.Length, workspace);
    }

    /// <summary>Forms that this oracle gave, for another machine's.</summary>
    public readonly BlockForms Export(Bracket[] forms)
    {
        double unit = 1 / Scale;
        return new(Array.ConvertAll(forms, form => form * unit), _frobenius * unit, _error);
    }

    /// <summary>Another machine's forms, as if this oracle had given them.</summary>
    public Bracket[] Import(BlockForms block, in Workspace<T> workspace)
    {
        Bracket[] forms = [.. block.Forms];
        Accept(forms, workspace);
        _frobenius = _frobenius == 0 ? block.Frobenius * Scale : _frobenius;
        _error = new() { Relative = Math.Max(_error.Relative, block.Error.Relative), Unbounded = _error.Unbounded || block.Error.Unbounded };
        return forms;
    }

    /// <summary>Σ xⱼᵀAxⱼ over any number of orthonormal columns.</summary>
    public Bracket SumForms(ReadOnlySpan2D<T> basis, Workspace<T> workspace)
    {
        Span<Bracket> forms = stackalloc Bracket[MaxBlockWidth];
        Bracket sum = default;
        for (int first = 0; first < basis.Width; first += BlockWidth)
        {
            int width = Math.Min(BlockWidth, basis.Width - first);
            Forms(basis.ColumnRange(first, width), forms, sampled: false, workspace);
            sum += Sum(forms[..width]);
        }

        return sum;
    }

    /// <summary>Adds up forms that are terms of the value.</summary>
    public Bracket Sum(ReadOnlySpan<Bracket> forms)
    {
        Bracket sum = default;
        foreach (Bracket form in forms)
        {
            sum += form;
            NoteTerm(form.Value);
        }

        return sum;
    }

    /// <summary>Records a term of the value, as rounding goes by the terms' sizes even where they cancel.</summary>
    public void NoteTerm(double term) => _summedMagnitude += Math.Abs(term);

    /// <summary>The margin that the caller allows around a value.</summary>
    public readonly double Tolerance(double value) => Options.Tolerance(Unscale(value)) * Scale;

    /// <summary>Adds to a total's truncation error its rounding, and what iterative operators reported.</summary>
    public readonly Bracket WithOperatorError(Bracket total)
    {
        // Rounding errors that differ from probe to probe are in the sample variance; this covers those that repeat.
        double terms = Math.Max(Math.Max(Math.Abs(total.Value), _summedMagnitude), _frobenius);
        double rounding = Precision.SumError<T>(Size) * terms;

        // |xᵀe| ≤ ‖x‖‖e‖ ≤ relative · ‖x‖‖Ax‖, which over all terms comes to about relative · √n ‖A‖_F.
        double iteration = _error.Relative == 0 ? 0 : 2 * _error.Relative * Math.Max(terms, Math.Sqrt(Size) * _frobenius);
        return total.Widened(_error.Unbounded && double.IsFinite(total.Margin) ? double.PositiveInfinity : rounding + iteration);
    }

    public readonly double Margin(TraceSum sum) => WithOperatorError(sum.Total).Margin + sum.Sampling;

    public readonly bool Meets(TraceSum sum) => Margin(sum) <= Tolerance(sum.Total.Value);

    /// <summary>Truncation, which no number of probes removes, exceeds the tolerance and already outweighs the sampling error.</summary>
    public readonly bool IsLimitedByTruncation(TraceSum sum) =>
        Options.HasTolerance && sum.Total.Margin > Math.Max(sum.Sampling, Tolerance(Math.Abs(sum.Total.Value) + sum.Sampling));

    /// <summary>The result in the caller's units.</summary>
    public readonly Estimate Finish(TraceSum sum)
    {
        Bracket interval = WithOperatorError(sum.Total).Widened(sum.Sampling);
        double value = Unscale(interval.Value);
        if (!double.IsFinite(value))
        {
            throw new OperatorException(OperatorFault.NotFinite, "The trace is beyond the range of double.");
        }

        // Where the value itself is subnormal, rounding is absolute.
        double grain = value == 0 && interval.Margin == 0 ? 0 : Size * T.Epsilon.ToDouble();
        var estimate = new Estimate
        {
            Value = value,
            Low = value - Unscale(interval.Below) - grain,
            High = value + Unscale(interval.Above) + grain,
            Confidence = Options.Confidence,
            MatVecs = MatVecs,
            Method = sum.Method,
            Status = !double.IsFinite(interval.Margin) ? EstimateStatus.Unconverged
                : sum.Method == EstimateMethod.Exact ? EstimateStatus.Exact
                : !Options.HasTolerance || Meets(sum) ? EstimateStatus.Ok
                : IsLimitedByTruncation(sum) ? EstimateStatus.Unconverged
                : EstimateStatus.Budget,
        };
        return estimate.RequiringADigit(Unscale(Math.Max(_summedMagnitude, _frobenius)));
    }

    /// <summary>The result of the caller's own exact method.</summary>
    public readonly Estimate FinishDirectly(Bracket exact) => new()
    {
        Value = exact.Value,
        Low = exact.Value - exact.Below,
        High = exact.Value + exact.Above,
        Confidence = Options.Confidence,
        MatVecs = MatVecs,
        Method = EstimateMethod.Exact,
        Status = double.IsFinite(exact.Margin) ? EstimateStatus.Exact : EstimateStatus.Unconverged,
    };

    public readonly double Unscale(double value) => value / Scale;

    /// <summary>Fixes the units at the first answer that is not zero. A power of two changes no digit.</summary>
    private void Calibrate(double maxMagnitude)
    {
        OperatorException.ThrowIfNotFinite(maxMagnitude);
        if (_scale == 0 && maxMagnitude > 0)
        {
            _scale = 1 / Precision.UnitIfExtreme<T>(maxMagnitude);
        }
    }

    private void NoteNorm(ReadOnlySpan2D<T> x, ReadOnlySpan2D<T> y)
    {
        int width = Math.Min(x.Width, 8);
        Span<double> before = stackalloc double[width], after = stackalloc double[width];
        Reductions.ColumnDots(x.ColumnRange(0, width), x.ColumnRange(0, width), before, pool: null);
        Reductions.ColumnDots(y.ColumnRange(0, width), y.ColumnRange(0, width), after, pool: null);
        double gain = 0;
        for (int j = 0; j < width; j++)
        {
            gain += before[j] > 0 ? after[j] / before[j] / width : 0;
        }

        _frobenius = Math.Sqrt(Size * gain);
    }

    private void Spend(int matVecs, in Workspace<T> workspace)
    {
        MatVecs += matVecs;

        // A plan can grow, and a progress bar should not run backwards.
        _reportedProgress = Math.Max(_reportedProgress, Math.Min(MatVecs / Math.Max(PlannedMatVecs, 1), 0.99));
        workspace.Progress?.Report(_reportedProgress);
    }
}
