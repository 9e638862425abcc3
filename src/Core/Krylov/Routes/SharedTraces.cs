using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Hutchinson's estimator for several functions of one matrix, on the same probes and the same Lanczos runs.</summary>
internal readonly ref struct SharedTraces<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PilotProbes = 16;

    private readonly OperatorRef<T> _a;
    private readonly FunctionSet _functions;
    private readonly EstimateOptions _options;
    private readonly DenseSpectrum<T> _dense;
    private readonly int _exactCost;
    private readonly int _budget;
    private readonly bool _mayGoExact;

    public SharedTraces(OperatorRef<T> a, FunctionSet functions, EstimateOptions options)
    {
        options.Validate();
        if (options.Method is not (EstimateMethod.Auto or EstimateMethod.Hutchinson or EstimateMethod.Exact))
        {
            Throw.Argument(nameof(options), $"Functions share their probes only under the auto, Hutchinson and exact methods, not {options.Method}.");
        }

        _functions = functions;
        (_a, _dense) = (a, new DenseSpectrum<T>(a, isFactor: false));
        bool mayGoDense = _dense.Fits(options) && functions.Count > 0;
        _exactCost = mayGoDense ? (int)Math.Min(a.Rows, DenseRoute.Cost(options, _dense.Work / FunctionTrace<T>.FormWork(a, functions[0]))) : a.Rows;
        _options = mayGoDense ? FunctionTrace<T>.StandBy(a, _dense, functions[0], options) : options;
        (_budget, _mayGoExact) = options.SamplingBudget(_exactCost);
        if (options.Method == EstimateMethod.Exact && !_mayGoExact)
        {
            Throw.Argument(nameof(options), $"The exact method needs {_exactCost} mat-vecs, but the budget is {_budget}.");
        }
    }

    private int Width => TraceOracle<T>.BlockWidthFor(_a.Rows);

    public long GetScratchLength()
    {
        long forms = new FunctionForms<T>(_a, default, default, _functions, _options).GetFormScratchLength(Width);
        long sampling = checked(Scratch<T>.Block(_a.Rows, Width) + Scratch<T>.Of<Bracket>((long)Width * _functions.Count) + forms);
        long dense = _mayGoExact && _dense.Fits(_options) ? checked(Scratch<T>.Doubles(_a.Rows) + _dense.GetScratchLength()) : 0;
        long results = Scratch<T>.Of<Tally>(_functions.Count) + Scratch<T>.Of<Estimate>(_functions.Count) + Scratch<T>.Of<Definiteness>(_functions.Count);
        return ScaledMatrix<T>.GetScratchLength(_a, checked(results + Math.Max(Math.Max(sampling, dense), _functions.GetCheckScratchLength(_a, _options))));
    }

    /// <summary>Reserves the scratch, and writes the estimates once all are known.</summary>
    public void Estimate(Span<Estimate> estimates, Workspace<T> workspace)
    {
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength());
        var matrix = new ScaledMatrix<T>(_a, definite: false, ref workspace);
        var forms = new FunctionForms<T>(_a, matrix, _functions.FindEnds(matrix, _options.Seed, workspace), _functions, _options);
        Span<Tally> tallies = workspace.Take<Tally>(_functions.Count);

        // The collector does not see scratch, so the oracles point at a local and hold no object.
        Debug.Assert(Unsafe.SizeOf<TraceOracle<T>>() <= Unsafe.SizeOf<OracleRoom>());
        OperatorRef<T> local = _a;
        tallies.Fill(new Tally { Oracle = new TraceOracle<T>(OperatorRef<T>.To(ref local), _options) });
        Span<Estimate> results = workspace.Take<Estimate>(tallies.Length);
        Span<Definiteness> verdicts = workspace.Take<Definiteness>(tallies.Length);
        DefinitenessProof<T>.Attempt(matrix, _functions, _options, verdicts, workspace);
        if (!tallies.IsEmpty && !TrySample(forms, tallies, workspace))
        {
            ComputeExactly(forms, matrix.Epsilon, tallies, verdicts, workspace);
        }

        for (int i = 0; i < tallies.Length; i++)
        {
            results[i] = _functions[i].Constrain(tallies[i].Result, _a.Rows) with { Definiteness = verdicts[i] };
        }

        DefinitenessTest<T>.Run(matrix, _functions, _options, results, workspace);
        results.CopyTo(estimates);
        workspace.Progress?.Report(1);
    }

    /// <summary>As in <see cref="AdaptiveTrace{T}"/>, a pilot that stays out of the mean sets the number of samples.</summary>
    private bool TrySample(FunctionForms<T> forms, Span<Tally> tallies, Workspace<T> workspace)
    {
        bool adapts = _options.HasTolerance && _budget >= AdaptiveTrace<T>.MinBudget;
        if (_options.Method == EstimateMethod.Exact || (_mayGoExact && !adapts))
        {
            return false;
        }

        int available = adapts ? _budget - PilotProbes : _budget;
        double needed = adapts ? 0 : available;
        if (adapts)
        {
            Draw(forms, tallies, StreamId.TracePilot, PilotProbes, workspace);
            foreach (ref Tally tally in tallies)
            {
                SampleMoments pilot = tally.Sampler.Samples;
                (tally.PilotVariance, tally.Sampler) = (pilot.Variance, default);
                needed = Math.Max(needed, 1.2 * AdaptiveTrace<T>.NeededSamples(tally.Oracle, new Bracket(pilot.Mean), pilot.Variance, Quantiles.WorstSkewSquared, PilotProbes));
            }
        }

        for (long total = 0; !(_mayGoExact && needed >= _exactCost);)
        {
            total = adapts ? AdaptiveTrace<T>.NextTotal(needed, total, available) : available;
            Draw(forms, tallies, StreamId.TraceSamples, total, workspace);
            needed = 0;
            foreach (ref Tally tally in tallies)
            {
                needed = Math.Max(needed, tally.Conclude(adapts ? PilotProbes : 0));
                if (DenseRoute.TakesOver(_options, tally.Result))
                {
                    return false;
                }
            }

            if (needed == 0 || total == available)
            {
                return needed == 0 || !_mayGoExact;
            }
        }

        return false;
    }

    private void Draw(FunctionForms<T> forms, Span<Tally> tallies, StreamId stream, long total, Workspace<T> workspace)
    {
        Span2D<T> room = workspace.Take(_a.Rows, Width);
        Span<Bracket> brackets = workspace.Take<Bracket>(Width * tallies.Length);
        tallies[0].Oracle.PlannedMatVecs = tallies[0].Oracle.MatVecs + Math.Max(total, 4 * PilotProbes);
        for (long first = tallies[0].Sampler.Samples.Count; first < total; first += Width)
        {
            Span2D<T> probes = room.Narrow((int)Math.Min(Width, total - first));
            tallies[0].Oracle.Draw(probes, total < 16 ? ProbeKind.Sphere : ProbeKind.Signs, stream, first, workspace);
            forms.EvaluateForms(probes, brackets, sampled: true, workspace with { Progress = null });
            for (int i = 0; i < tallies.Length; i++)
            {
                Span<Bracket> own = brackets.Slice(i * probes.Width, probes.Width);
                tallies[i].Oracle.Accept(own, i == 0 ? workspace : default);
                tallies[i].Sampler.Add(own, tallies[i].Oracle.SampleWeight);
            }
        }
    }

    private void ComputeExactly(FunctionForms<T> forms, double epsilon, Span<Tally> tallies, Span<Definiteness> verdicts, Workspace<T> workspace)
    {
        if (_dense.Fits(_options))
        {
            Span<double> values = workspace.Take<double>(_a.Rows);
            double error = _dense.Compute(values, epsilon, workspace);
            for (int i = 0; i < tallies.Length; i++)
            {
                (Bracket sum, double magnitude) = _dense.Sum(values, error, _functions[i]);
                tallies[i].Result = tallies[i].Oracle.FinishDirectly(sum).RequiringADigit(Math.Max(magnitude, _functions[i].ScaleOfTrace(_a.Rows)));
                verdicts[i] = _dense.Judge(values, epsilon, _functions[i], verdicts[i], _options);
            }

            return;
        }

        Span2D<T> room = workspace.Take(_a.Rows, Width);
        Span<Bracket> brackets = workspace.Take<Bracket>(Width * tallies.Length);
        tallies[0].Oracle.PlannedMatVecs = tallies[0].Oracle.MatVecs + _a.Rows;
        for (int first = 0; first < _a.Rows; first += Width)
        {
            Span2D<T> units = room.Narrow(Math.Min(Width, _a.Rows - first));
            Elementwise.SetUnitVectors(units, first);
            forms.EvaluateForms(units, brackets, sampled: false, workspace with { Progress = null });
            for (int i = 0; i < tallies.Length; i++)
            {
                Span<Bracket> own = brackets.Slice(i * units.Width, units.Width);
                tallies[i].Oracle.Accept(own, i == 0 ? workspace : default);
                tallies[i].UnitForms += tallies[i].Oracle.Sum(own);
            }
        }

        foreach (ref Tally tally in tallies)
        {
            tally.Result = tally.Oracle.Finish(new TraceSum(tally.UnitForms, 0, EstimateMethod.Exact));
        }
    }

    [InlineArray(64)]
    private struct OracleRoom
    {
        private long _first;
    }

    /// <summary>One function's state.</summary>
    private struct Tally
    {
        private OracleRoom _oracle;
        public ResidualSampler<T> Sampler;
        public double PilotVariance;
        public Bracket UnitForms;
        public Estimate Result;

        [UnscopedRef]
        public ref TraceOracle<T> Oracle => ref Unsafe.As<OracleRoom, TraceOracle<T>>(ref _oracle);

        /// <summary>Notes the estimate so far, and returns the samples that it needs in all; 0 if more would not help.</summary>
        public double Conclude(int pilotProbes)
        {
            SampleMoments samples = Sampler.Samples;
            double pooled = ((pilotProbes * PilotVariance) + (samples.Count * samples.Variance)) / (pilotProbes + samples.Count);
            TraceSum sum = Sampler.Sum(Oracle, default, pooled, Quantiles.WorstSkewSquared, EstimateMethod.Hutchinson);
            Result = Oracle.Finish(sum);
            return Result.Status == EstimateStatus.Budget
                ? Math.Max(1, 1.1 * AdaptiveTrace<T>.NeededSamples(Oracle, sum.Total, Math.Max(pooled, samples.Variance), Quantiles.WorstSkewSquared, samples.Count))
                : 0;
        }
    }
}
