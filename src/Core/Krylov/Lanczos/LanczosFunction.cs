namespace RandSimd;

/// <summary>A⁻¹, or a matrix whose trace is log det A, by Lanczos: as quadratic forms with their brackets, and as products.</summary>
/// <remarks>The second is log M + (log det D / n) I. That is not log A, but it has the same trace and far less variance.</remarks>
internal readonly ref struct LanczosFunction<T>(OperatorRef<T> a, ScaledMatrix<T> matrix, bool logarithm, EstimateOptions options) : ILinearOperator<T>, IFormSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Truncation gets this share of the error allowed, and leaves the rest to sampling.
    private const double TruncationShare = 0.1;
    private const int MaxWidth = TraceOracle<T>.MaxBlockWidth;

    // Empty for a size query.
    private readonly ScaledMatrix<T> _matrix = matrix;

    public int Rows => a.Rows;

    public int Columns => a.Rows;

    private StepLimit Limit => StepLimit.For(options, Rows, usual: 20_000);

    private int MaxSteps => Limit.Max;

    private double Offset => logarithm ? _matrix.LogWeights / Rows : 0;

    public long GetFormScratchLength(int width) => checked(
        BlockLanczos<T>.GetScratchLength(a, width, Limit.Kept) + Scratch<T>.Of<ResolventQuadrature>(width) + Scratch<T>.Doubles(ResolventQuadrature.ShiftCount));

    public long GetScratchLength(int width) =>
        checked(GetFormScratchLength(Math.Min(width, MaxWidth)) + LanczosRecord<T>.GetScratchLength(MaxWidth, MaxSteps) + Scratch<T>.Doubles(MaxWidth + 2, MaxSteps));

    public void EvaluateForms(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace)
    {
        Span<double> shifts = workspace.Take<double>(ResolventQuadrature.ShiftCount), squares = stackalloc double[x.Width];
        Span<ResolventQuadrature> lanes = workspace.Take<ResolventQuadrature>(x.Width);
        BlockLanczos<T> lanczos = Start(x, shifts, lanes, squares, ref workspace);
        for (int step = 1; ; step++)
        {
            bool last = !Advance(ref lanczos, shifts, lanes, workspace) || step == MaxSteps;
            if (!last && (options.LanczosSteps is not null || step % (1 + (step / 32)) != 0))
            {
                continue;
            }

            SampleMoments values = default;
            double truncation = 0, rounding = 0, length = 0;
            for (int j = 0; j < x.Width; j++)
            {
                (double value, double gap, double noise) = squares[j] > 0 ? lanes[j].Read(shifts, logarithm) : default;
                double side = lanes[j].IsSingular ? double.PositiveInfinity : gap + noise;
                forms[j] = squares[j] > 0 ? (logarithm ? new Bracket(value + Offset, side, noise) : new Bracket(value, noise, side)) * squares[j] : default;
                values.Add(forms[j].Value);
                (truncation, rounding, length) = (truncation + (gap * squares[j]), rounding + (noise * squares[j]), length + squares[j]);
                last |= lanes[j].IsSingular && step > 2 * Rows;
            }

            if (last || truncation <= Math.Max(TruncationShare * Allowance(x, values, length, sampled), rounding))
            {
                return;
            }
        }
    }

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        for (int first = 0; first < input.Width; first += MaxWidth)
        {
            int width = Math.Min(MaxWidth, input.Width - first);
            ApplyNarrow(input.ColumnRange(first, width), output.ColumnRange(first, width), workspace);
        }
    }

    /// <summary>The error that the block's forms may have in total.</summary>
    private double Allowance(ReadOnlySpan2D<T> x, SampleMoments values, double startSquares, bool sampled)
    {
        double magnitude = Math.Abs(values.Mean) * x.Width;
        if (!options.HasTolerance)
        {
            return sampled ? x.Width * Math.Sqrt(values.Variance / options.MatVecs.GetValueOrDefault(1)) : 1e-7 * magnitude;
        }

        // The inverse starts from D^-½ x, whose length says nothing of x's; the probes' own is at least a quarter.
        double share = (logarithm ? startSquares : x.Width / 4.0) / Rows;
        return options.Method == EstimateMethod.Exact ? 1e-7 * magnitude : Math.Max(options.Relative * magnitude, options.AbsoluteTolerance.GetValueOrDefault() * share);
    }

    private BlockLanczos<T> Start(ReadOnlySpan2D<T> x, scoped Span<double> shifts, scoped Span<ResolventQuadrature> lanes, scoped Span<double> squares, scoped ref Workspace<T> workspace)
    {
        var lanczos = new BlockLanczos<T>(_matrix, x, preScaled: !logarithm, Limit.Kept, ref workspace);
        ResolventQuadrature.FillShifts(shifts);
        for (int j = 0; j < x.Width; j++)
        {
            lanes[j].Start(shifts, logarithm, _matrix.Epsilon, _matrix.Floor);
            squares[j] = lanczos.Lengths[j] * lanczos.Lengths[j];
        }

        return lanczos;
    }

    /// <summary>One step for every lane that is still running. False when none is.</summary>
    private static bool Advance(scoped ref BlockLanczos<T> lanczos, scoped ReadOnlySpan<double> shifts, scoped Span<ResolventQuadrature> lanes, scoped Workspace<T> workspace)
    {
        lanczos.Step(workspace);
        for (int j = 0; j < lanes.Length; j++)
        {
            if (lanczos.Stepped(j) && !lanes[j].TryAdd(shifts, lanczos.Alphas[j], lanczos.Lengths[j]))
            {
                throw OperatorException.NotPositiveDefinite();
            }
        }

        return lanczos.IsRunning;
    }

    /// <summary>A first run finds T, and a second, identical one adds up its vectors.</summary>
    private void ApplyNarrow(ReadOnlySpan2D<T> x, Span2D<T> y, Workspace<T> workspace)
    {
        int width = x.Width;
        var record = new LanczosRecord<T>(width, MaxSteps, ref workspace);
        Span2D<double> weights = workspace.Take<double>(width + 2, MaxSteps);
        Span<double> shifts = workspace.Take<double>(ResolventQuadrature.ShiftCount), squares = stackalloc double[width], sizes = stackalloc double[width];
        Span<ResolventQuadrature> lanes = workspace.Take<ResolventQuadrature>(width);
        Workspace<T> rest = workspace;
        BlockLanczos<T> lanczos = Start(x, shifts, lanes, squares, ref rest);
        for (double error = 1; lanczos.Steps < MaxSteps && error > Math.Max(1e-7, 100 * Precision.Epsilon<T>());)
        {
            Advance(ref lanczos, shifts, lanes, rest);
            record.Add(lanczos);
            error = 0;
            for (int j = 0; j < width; j++)
            {
                error = lanczos.Lengths[j] > 0 ? Math.Max(error, options.LanczosSteps is null ? lanes[j].VectorError(shifts, logarithm) : 1) : error;
            }
        }

        for (int j = 0; j < width; j++)
        {
            FindWeights(record[j].Alphas, record[j].Betas, shifts, weights.GetRowSpan(j)[..lanczos.Steps], weights.GetRowSpan(width), weights.GetRowSpan(width + 1));
        }

        rest = workspace;
        var again = new BlockLanczos<T>(_matrix, x, preScaled: !logarithm, Limit.Kept, ref rest);
        record.Combine(again, weights, y, rest);
        if (logarithm)
        {
            // The vectors are D^-½ v, and D · D^-½ brings them back.
            Elementwise.ScaleRows(_matrix.Weights, y, y, workspace.Pool);
            Elementwise.ScaleRows(_matrix.InverseRoots, y, y, workspace.Pool);
            Reductions.ColumnDots<T>(y, y, sizes, workspace.Pool);
        }

        for (int j = 0; j < width; j++)
        {
            (double value, _, double noise) = lanes[j].Read(shifts, logarithm);
            double truncation = lanes[j].VectorError(shifts, logarithm);
            double relative = squares[j] == 0 ? 0 : logarithm ? (truncation + noise) / Math.Max(Math.Sqrt(sizes[j] / squares[j]), 1e-8) : truncation + (noise / value);
            workspace.ErrorLog[0].Add(lanes[j].IsSingular ? double.PositiveInfinity : relative);
        }
    }

    /// <summary>weights = f(T)e₁, as a sum of solutions of (T + t)u = e₁.</summary>
    private void FindWeights(ReadOnlySpan<double> alphas, ReadOnlySpan<double> betas, ReadOnlySpan<double> shifts, Span<double> weights, Span<double> pivots, Span<double> solution)
    {
        weights.Clear();
        weights[0] = Offset;
        for (int shift = 0; shift < (logarithm ? shifts.Length : 1); shift++)
        {
            double t = shifts[shift], weight = logarithm ? -ResolventQuadrature.Weight(shifts, shift) : 1, below = 0;
            for (int i = 0; i < alphas.Length; i++)
            {
                double ratio = i == 0 ? 0 : betas[i - 1] / pivots[i - 1];
                pivots[i] = alphas[i] + t - (i == 0 ? 0 : ratio * betas[i - 1]);
                solution[i] = i == 0 ? 1 : Math.Abs(solution[i - 1]) < 1e-100 ? 0 : -ratio * solution[i - 1];
            }

            for (int i = alphas.Length - 1; i >= 0; i--)
            {
                below = (solution[i] - (betas[i] * below)) / pivots[i];
                weights[i] += weight * (below - (logarithm && i == 0 ? 1 / (1 + t) : 0));
            }
        }
    }
}
