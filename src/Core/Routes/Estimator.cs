using System.Diagnostics;

namespace RandSimd;

/// <summary>Follows a plan: prepares the integrand, samples, turns exact if sampling gives way, and checks definiteness.</summary>
internal static class Estimator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The scratch that following a plan takes.</summary>
    public static long GetScratchLength(scoped in Problem<T> problem, in Plan<T> plan)
    {
        Problem<T> planned = problem.Under(plan.Settings);
        Integrand<T> integrand = planned.Integrand;
        long routes = Math.Max(
            plan.Sampling?.GetScratchLength(planned, plan.Schedule) ?? 0,
            plan.Exact?.GetScratchLength(planned, plan.Schedule) ?? 0);
        long checks = DefinitenessCheck<T>.GetScratchLength(integrand, problem.Options, tests: !ProvesDefinite(plan));
        return integrand.GetPreparedScratchLength(checked(
            TraceOracle<T>.GetScratchLength(integrand.Count)
            + Scratch<T>.Of<Estimate>(integrand.Count)
            + Scratch<T>.Of<Definiteness>(integrand.Count)
            + Math.Max(routes, checks)));
    }

    /// <summary>Plans and estimates a problem with one result.</summary>
    public static Estimate Run(scoped in Problem<T> problem, Workspace<T> workspace, IProbeSource? source = null)
    {
        Estimate result = default;
        Run(problem, Planner<T>.Make(problem, workspace), new(ref result), workspace, source);
        return result;
    }

    /// <summary>Reserves the scratch, and writes the results once all are known.</summary>
    public static void Run(
        scoped in Problem<T> problem, in Plan<T> plan, scoped Span<Estimate> results, Workspace<T> workspace, IProbeSource? source = null)
    {
        using ScratchLease<T> lease = workspace.Reserve(plan.ScratchLength);
        workspace.CancellationToken.ThrowIfCancellationRequested();
        TraceOracle<T> oracle = Start(problem, plan, ref workspace, out Rescaling rescaling) with { Source = source };
        Span<Estimate> traces = workspace.Take<Estimate>(results.Length);
        Span<Definiteness> verdicts = workspace.Take<Definiteness>(results.Length);
        DefinitenessCheck<T>.Prove(oracle.Integrand, problem.Options, verdicts, workspace);

        oracle.Expect(plan.Schedule.Budget);
        bool isDone = results.IsEmpty || plan.Sampling?.TryRun(problem, oracle, plan.Schedule, traces, workspace) == true;
        if (!isDone)
        {
            Debug.Assert(plan.Exact is not null, "Sampling gives way only where the schedule has an exact route.");
            plan.Exact.Run(problem, oracle, traces, verdicts, workspace);
        }

        if (!ProvesDefinite(plan))
        {
            DefinitenessCheck<T>.Test(oracle.Integrand, problem.Options, traces, verdicts, workspace);
        }

        for (int i = 0; i < traces.Length; i++)
        {
            Estimate trace = traces[i] with
            {
                Confidence = problem.Options.Confidence,
                MatVecs = traces[i].MatVecs + oracle.MatVecs,
                Definiteness = verdicts[i],
            };
            traces[i] = rescaling.Restore(oracle.Integrand.Constrain(trace, i));
        }

        traces.CopyTo(results);
        workspace.Progress?.Report(1);
    }

    /// <summary>Evaluates some of a run's blocks of probes and nothing else, for the <see cref="IProbeSource"/> of that run.</summary>
    public static BlockForms[] Evaluate(scoped in Problem<T> problem, ReadOnlySpan<ProbeBlock> blocks, Workspace<T> workspace)
    {
        Plan<T> plan = Planner<T>.Make(problem, workspace);
        using ScratchLease<T> lease = workspace.Reserve(plan.ScratchLength);
        TraceOracle<T> oracle = Start(problem, plan, ref workspace, out _);
        var forms = new BlockForms[blocks.Length];
        for (int i = 0; i < blocks.Length; i++)
        {
            forms[i] = oracle.Export(blocks[i], workspace);
        }

        return forms;
    }

    /// <summary>A dense route that answers at once settles definiteness itself.</summary>
    private static bool ProvesDefinite(in Plan<T> plan) => plan is { Sampling: null, Exact.ReplacesLanczos: true };

    private static TraceOracle<T> Start(
        scoped in Problem<T> problem, scoped in Plan<T> plan, scoped ref Workspace<T> workspace, out Rescaling rescaling)
    {
        Integrand<T> prepared = problem.Under(plan.Settings).Integrand.Prepare(problem.Options.Seed, ref workspace);
        rescaling = problem.Rescaling.FittedTo(prepared);
        Integrand<T> normalized = prepared with { Functions = rescaling.Normalize(prepared.Functions) };
        return new TraceOracle<T>(normalized, problem.Options, rescaling.Normalize(problem.Tolerance), ref workspace);
    }
}
