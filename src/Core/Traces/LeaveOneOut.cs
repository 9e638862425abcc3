namespace RandSimd;

/// <summary>Exchangeable leave-one-out estimates, and an interval for their mean.</summary>
/// <remarks>
/// Estimate tᵢ is the trace of a low-rank approximation, less what that loses without probe i, plus probe i's sample of
/// the rest. Epperly, Tropp and Webber take the error from the spread of the tᵢ. This departs from them in two ways:
/// see <see cref="SharedVariance"/> and <see cref="SharedLoss"/>.
/// </remarks>
internal readonly ref struct LeaveOneOut
{
    // The shared part comes from the few eigenvalues at the edge of the basis, however many probes there are.
    private const int SharedFreedom = 6;

    // Fitted by simulation: about the least that holds 93% at 95%, and 98% at 99%, on a spectrum that steps down to a
    // flat tail just where the basis ends. A lower power would widen more of the intervals on geometric decay.
    private const double LossWeight = 2.6;
    private const double AlignmentPower = 1.5;

    /// <summary>tᵢ on the diagonal; at (i, j), tᵢ without probe j. Each is less the approximation's trace.</summary>
    public required ReadOnlySpan2D<double> Estimates { get; init; }

    /// <summary>What the approximation's trace loses without each probe.</summary>
    public required ReadOnlySpan<double> Losses { get; init; }

    /// <summary>The inner products of the directions that go with the probes, which may have any lengths.</summary>
    public required ReadOnlySpan2D<double> Overlaps { get; init; }

    /// <summary>The rows of A.</summary>
    public required int Size { get; init; }

    private int Count => Estimates.Height;

    /// <summary>The estimate of the trace, and its margin.</summary>
    public TraceSum Combine(double approximation, double confidence, EstimateMethod method)
    {
        SampleMoments singles = default;
        for (int i = 0; i < Count; i++)
        {
            singles.Add(Estimates[i, i]);
        }

        var total = new Bracket(singles.Mean + approximation);
        if (Count < 2)
        {
            return new TraceSum(total, double.PositiveInfinity, method);
        }

        double sharedQuantile = Quantiles.Student(confidence, Math.Min(SharedFreedom, Count - 1));
        double own = Quantiles.SkewedMean(confidence, Count) * Math.Sqrt(singles.Variance / Count);
        double shared = sharedQuantile * Math.Sqrt(SharedVariance());
        double least = sharedQuantile * LossWeight * SharedLoss();
        return new TraceSum(total, Math.Max(double.Hypot(own, shared), least), method);
    }

    /// <summary>The covariance of two estimates, which on a fast-decaying spectrum is most of the variance.</summary>
    /// <remarks>
    /// Let Δᵢⱼ be the change in tᵢ when probe j is left out as well. As each error has mean zero given the other
    /// probes, Cov(tᵢ, tⱼ) = E[Δᵢⱼ Δⱼᵢ] exactly, and s²/k + mean(Δᵢⱼ Δⱼᵢ) is unbiased for the variance of the mean.
    /// </remarks>
    private double SharedVariance()
    {
        SampleMoments products = default;
        for (int i = 0; i < Count; i++)
        {
            for (int j = 0; j < i; j++)
            {
                products.Add((Estimates[i, i] - Estimates[i, j]) * (Estimates[j, j] - Estimates[j, i]));
            }
        }

        return Math.Max(products.Mean, 0);
    }

    /// <summary>The mean loss, weighted by the mean squared cosine between the lost directions.</summary>
    /// <remarks>
    /// If the probes are nearly dependent on the leading eigenvectors, all estimates lose the same direction and no
    /// probe samples much of it. They then agree on a value that is off by the loss, and both variances are small.
    /// The loss is known without sampling. With slow decay the directions differ, and this is far below the margin.
    /// </remarks>
    private double SharedLoss()
    {
        SampleMoments losses = default, squaredCosines = default;
        for (int i = 0; i < Count; i++)
        {
            // Probes of a fixed length sample a multiple of I without error, so only the excess over it counts.
            double meanEigenvalue = (Estimates[i, i] + Losses[i]) / (Size - Count + 1);
            losses.Add(Math.Abs(Losses[i] - meanEigenvalue));
            for (int j = 0; j < i; j++)
            {
                squaredCosines.Add(Overlaps[i, j] / Overlaps[i, i] * (Overlaps[i, j] / Overlaps[j, j]));
            }
        }

        return losses.Mean * Math.Pow(squaredCosines.Mean, AlignmentPower);
    }
}
