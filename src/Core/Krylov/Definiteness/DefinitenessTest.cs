using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Looks by Lanczos for an eigenvalue outside the domain of a function with a pole or a branch at 0.</summary>
/// <remarks>
/// A lone eigenvalue has a share of about 1/n in a probe, so an estimate's brackets can close long before it shows. But
/// while no Ritz value lies beyond a point, the share beyond it is at most <see cref="JacobiMatrix.At"/>'s mass. A
/// Gaussian vector has less than s of itself along a given eigenvector with probability below √(2ns/π). So if b of them
/// all show less than s, a fault is missed with probability (2ns/π)^(b/2), whenever the run stops.
/// </remarks>
internal static class DefinitenessTest<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A tenth of what is promised.
    private const double MissProbability = 1e-4;

    // The test may take this many times the estimate's own work, and these few steps in any case.
    private const double WorkShare = 4;
    private const int LeastSteps = 64;
    private const int MostSteps = 50_000;

    // One 256-bit vector of lanes costs little more than one lane, and more lanes save few steps.
    private static int Width => 32 / Unsafe.SizeOf<T>();

    public static long GetScratchLength(OperatorRef<T> a, in EstimateOptions options)
    {
        StepLimit limit = Limit(a, options);
        return IsWanted(options) ? GetScratchLength(a, Width, limit.Max, limit.Kept) : 0;
    }

    public static long GetConstantVectorScratchLength(OperatorRef<T> a) => GetScratchLength(a, 1, 1, keptSteps: 0);

    /// <summary>Tests what the estimates assume, and marks those that pass as tested.</summary>
    /// <exception cref="OperatorException">An eigenvalue is outside a domain, or too near a pole to tell.</exception>
    public static void Run(
        ScaledMatrix<T> matrix,
        FunctionSet functions,
        in EstimateOptions options,
        Span<Estimate> estimates,
        Workspace<T> workspace)
    {
        if (!IsWanted(options) || !AnyAwaits(estimates))
        {
            return;
        }

        StepLimit limit = Limit(matrix.A, options);
        double affordable = WorkShare * matrix.Work / BlockLanczos<T>.StepWork(Width);
        int maxSteps = (int)Math.Min(limit.Max, Math.Max(affordable, LeastSteps));
        double share = Math.Pow(MissProbability, 2.0 / Width) * Math.PI / (2.0 * matrix.A.Rows);

        var record = new LanczosRecord<T>(Width, maxSteps, ref workspace);
        Span2D<T> probes = workspace.Take(matrix.A.Rows, Width);
        T amplitude = T.CreateTruncating(1 / Math.Sqrt(matrix.A.Rows));
        Probes.Fill(probes, ProbeKind.Gaussian, RandomStream.For(options.Seed, StreamId.Definiteness), 0, amplitude, workspace.Pool);
        var lanczos = new BlockLanczos<T>(matrix, probes, preScaled: false, limit.Kept, ref workspace);
        while (AnyAwaits(estimates) && lanczos.Steps < maxSteps)
        {
            // A look takes O(k), so they are spaced to cost O(1) a step.
            record.RunUntil(Math.Min(lanczos.Steps + 1 + (lanczos.Steps / 16), maxSteps), ref lanczos, workspace);
            for (int i = 0; i < estimates.Length; i++)
            {
                if (Awaits(estimates[i]) && Passes(record, lanczos.RitzError, matrix.ToScaled(functions[i]), share))
                {
                    estimates[i] = estimates[i] with { Definiteness = Definiteness.Tested };
                }
            }
        }
    }

    /// <summary>
    /// Takes one step from the constant vector. Laplacians and structures that are free to move are singular along it,
    /// and often too ill-conditioned for the test to finish.
    /// </summary>
    /// <exception cref="OperatorException">That step is outside the domain of a function that is so far assumed.</exception>
    public static void TryConstantVector(
        ScaledMatrix<T> matrix, FunctionSet functions, ReadOnlySpan<Definiteness> verdicts, Workspace<T> workspace)
    {
        // Without entries the weights are all one number, so this vector is constant for A too.
        Span2D<T> constant = workspace.Take(matrix.A.Rows, 1);
        constant.Fill(T.CreateTruncating(1 / Math.Sqrt(matrix.A.Rows)));
        var record = new LanczosRecord<T>(1, 1, ref workspace);
        var lanczos = new BlockLanczos<T>(matrix, constant, preScaled: false, keptSteps: 0, ref workspace);
        record.RunUntil(1, ref lanczos, workspace);
        for (int i = 0; i < verdicts.Length; i++)
        {
            if (verdicts[i] == Definiteness.Assumed)
            {
                Passes(record, lanczos.RitzError, matrix.ToScaled(functions[i]), share: 0);
            }
        }
    }

    private static bool IsWanted(in EstimateOptions options) => !options.AssumeDefinite && options.LanczosSteps is null;

    /// <summary>An interval with an unknown side makes no claim that the test could protect.</summary>
    private static bool Awaits(in Estimate estimate) =>
        estimate.Definiteness == Definiteness.Assumed && double.IsFinite(estimate.Margin);

    private static bool AnyAwaits(ReadOnlySpan<Estimate> estimates)
    {
        foreach (Estimate estimate in estimates)
        {
            if (Awaits(estimate))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Up to a few times n steps, whose record then takes less memory than a block of probes.</summary>
    private static StepLimit Limit(OperatorRef<T> a, in EstimateOptions options) =>
        StepLimit.For(steps: null, options.Reorthogonalize, a.Rows, (int)Math.Min((4L * a.Rows) + 2000, MostSteps));

    private static long GetScratchLength(OperatorRef<T> a, int width, int steps, int keptSteps) => checked(
        LanczosRecord<T>.GetScratchLength(width, steps)
        + Scratch<T>.Block(a.Rows, width)
        + BlockLanczos<T>.GetScratchLength(a, width, keptSteps));

    /// <summary>Whether every lane has less than the share outside the domain. Throws if a Ritz value lies there.</summary>
    private static bool Passes(LanczosRecord<T> record, RitzError error, in MatrixFunction f, double share)
    {
        // Rounding may move an eigenvalue of 0 either way. A pole must be clear of that, and a root may lie within it.
        double clearance = f.HasPole ? 2 * error.Perturbation : -error.Absolute;
        double edge = f.EigenvalueAt(Math.Abs(f.Scale) * clearance);
        bool passes = true;
        for (int j = 0; j < record.Width; j++)
        {
            (int above, double mass, _) = record[j].At(edge);
            if (above != (f.Scale > 0 ? record[j].Size : 0) && error.Norm > 0)
            {
                throw f.OutsideDomain();
            }

            passes &= mass < share;
        }

        return passes;
    }
}
