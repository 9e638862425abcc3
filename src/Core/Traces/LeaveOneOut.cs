namespace RandSimd;

/// <summary>The mean of exchangeable leave-one-out estimates, with an interval that allows for their correlation.</summary>
/// <remarks>
/// The published error estimate treats the estimates tᵢ as independent. They share most of their basis, and on a
/// fast-decaying spectrum their covariance is most of the variance. Let Δᵢⱼ be the change in tᵢ when probe j is left
/// out as well. As each error has mean zero given the other probes, Cov(tᵢ, tⱼ) = E[Δᵢⱼ Δⱼᵢ] exactly, and
/// s²/k + mean(Δᵢⱼ Δⱼᵢ) is unbiased for the variance of the mean.
/// </remarks>
internal static class LeaveOneOut
{
    // The shared part comes from the few eigenvalues at the edge of the basis, however many probes there are.
    private const int SharedFreedom = 6;

    /// <summary>The estimate and its margin.</summary>
    /// <param name="estimates">tᵢ on the diagonal; at (i, j), tᵢ without probe j.</param>
    /// <param name="confidence">The interval's confidence.</param>
    /// <param name="method">The method to name.</param>
    public static TraceSum Combine(ReadOnlySpan2D<double> estimates, double confidence, EstimateMethod method)
    {
        int count = estimates.Height;
        SampleMoments singles = default, pairs = default;
        for (int i = 0; i < count; i++)
        {
            singles.Add(estimates[i, i]);
            for (int j = 0; j < i; j++)
            {
                pairs.Add((estimates[i, i] - estimates[i, j]) * (estimates[j, j] - estimates[j, i]));
            }
        }

        double independent = singles.Variance / count, shared = Math.Max(pairs.Mean, 0);
        double margin = count < 2 ? double.PositiveInfinity : Math.Sqrt(
            (Math.Pow(Quantiles.SkewedMean(confidence, count), 2) * independent) + (Math.Pow(Quantiles.Student(confidence, SharedFreedom), 2) * shared));
        return new TraceSum(new Bracket(singles.Mean), margin, method);
    }
}
