namespace RandSimd;

/// <summary>Brackets xᵀf(A)x for a block of vectors and several functions, from one Lanczos run that is as long as the slowest needs.</summary>
internal readonly ref struct FunctionForms<T>(OperatorRef<T> a, ScaledMatrix<T> matrix, SpectrumEnds ends, FunctionSet functions, EstimateOptions options) : IFormSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // While these few lanes fail the test of convergence, the others are spared it.
    private const int PilotLanes = 4;

    // Empty for a size query. Its weights are all one number.
    private readonly ScaledMatrix<T> _matrix = matrix;
    private readonly FunctionSet _functions = functions;

    private StepLimit Limit => StepLimit.For(options, a.Rows, _functions.UsualSteps);

    public long GetFormScratchLength(int width) => checked(
        BlockLanczos<T>.GetScratchLength(a, width, Limit.Kept) + LanczosRecord<T>.GetScratchLength(width, Limit.Max)
        + LaneQuadrature.GetScratchLength<T>(Limit.Max) + Scratch<T>.Of<Totals>(_functions.Count));

    /// <summary>The forms of one function follow those of the one before.</summary>
    public void EvaluateForms(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace)
    {
        StepLimit limit = Limit;
        var record = new LanczosRecord<T>(x.Width, limit.Max, ref workspace);
        var lanczos = new BlockLanczos<T>(_matrix, x, preScaled: false, limit.Kept, ref workspace);
        var lane = LaneQuadrature.Take(ends, limit.Max, ref workspace);
        Span<Totals> totals = workspace.Take<Totals>(_functions.Count);
        Span<double> starts = stackalloc double[x.Width];
        lanczos.Lengths.CopyTo(starts);
        for (bool done = false; !done;)
        {
            record.RunUntil(limit.NextCheck(lanczos.Steps), ref lanczos, workspace);
            bool last = lanczos.Steps == limit.Max || !lanczos.IsRunning;
            totals.Clear();
            done = true;
            for (int j = 0; j < x.Width && done; j++)
            {
                workspace.CancellationToken.ThrowIfCancellationRequested();
                double square = starts[j] * starts[j];
                lane.Load(record[j], lanczos.RitzError);
                for (int i = 0; i < totals.Length; i++)
                {
                    (Bracket form, Bracket rounding) = square > 0 ? lane.Integrate(_matrix.ToScaled(_functions[i])) : default;
                    forms[(i * x.Width) + j] = (form + rounding) * square;
                    totals[i].Add(form * square, rounding.Margin * square, square / a.Rows);
                }

                done = last || (j + 1 != PilotLanes && j + 1 != x.Width) || HasConverged(totals, sampled);
            }
        }
    }

    private bool HasConverged(scoped ReadOnlySpan<Totals> totals, bool sampled)
    {
        for (int i = 0; i < totals.Length; i++)
        {
            // A count's rounding lies on one side only, and leaves the value as good as its truncation.
            double rounding = _functions[i].Kind == FunctionKind.Count ? 0 : totals[i].Rounding;
            if (!(totals[i].Truncation <= Math.Max(Allowance(_matrix.ToScaled(_functions[i]), totals[i], sampled), rounding)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The truncation error that the forms may have in total. The slower a function converges, the more of the error it gets.</summary>
    private double Allowance(in MatrixFunction f, in Totals totals, bool sampled)
    {
        long count = totals.Values.Count;
        double magnitude = Math.Abs(totals.Values.Mean) * count, share = totals.Share;
        if (f.Kind == FunctionKind.Exp)
        {
            // The trace is at least its largest term, so a form far below its share of that needs no digits of its own.
            return 1e-9 * (magnitude + (share * Math.Max(f.At(ends.LowestRitz), f.At(ends.HighestRitz))));
        }

        double allowed = options.HasTolerance ? (share > 0 ? share * options.Tolerance(magnitude / share) : 0)
            : sampled ? count * Math.Sqrt(totals.Values.Variance / options.MatVecs.GetValueOrDefault(1))
            : 1e-3 * magnitude;
        double floor = options.HasTolerance ? 0 : f.Kind == FunctionKind.Bin ? 0.005 * share * a.Rows : f.IsStep ? Math.Max(0.002 * magnitude, 0.25 * share) : 1e-7 * magnitude;
        return options.Method == EstimateMethod.Exact ? (f.IsStep ? 0.25 * share : 1e-7 * magnitude) : Math.Max((f.IsStep ? 0.5 : 0.1) * allowed, floor);
    }

    /// <summary>One function's forms over the lanes so far. The share is what turns a trace into their expected sum.</summary>
    private struct Totals
    {
        public SampleMoments Values;
        public double Truncation;
        public double Rounding;
        public double Share;

        public void Add(Bracket form, double rounding, double share)
        {
            Values.Add(form.Value);
            (Truncation, Rounding, Share) = (Truncation + form.Margin, Rounding + rounding, Share + share);
        }
    }
}
