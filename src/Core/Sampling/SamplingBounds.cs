namespace RandSimd;

/// <summary>Errors and sample counts that are known before any draw. They are for draws with replacement, and fail with a probability of at most δ.</summary>
public static class SamplingBounds
{
    /// <summary>Chebyshev's bound on the error: deviation / √(cδ).</summary>
    /// <param name="deviation">The standard deviation of one draw, in the unit that the error is wanted in. For a product with optimal weights it is at most ‖A‖_F ‖B‖_F.</param>
    /// <param name="samples">The number of draws c.</param>
    /// <param name="failureProbability">δ, between 0 and 1.</param>
    public static double ChebyshevError(double deviation, int samples, double failureProbability)
    {
        Check(deviation, nameof(deviation), samples, failureProbability);
        return deviation / Math.Sqrt(samples * failureProbability);
    }

    /// <summary>The draws that bring <see cref="ChebyshevError"/> down to ε.</summary>
    /// <param name="deviation">The standard deviation of one draw, in the unit of ε.</param>
    /// <param name="epsilon">ε, above 0.</param>
    /// <param name="failureProbability">δ, between 0 and 1.</param>
    public static int ChebyshevSamples(double deviation, double epsilon, double failureProbability) => Samples(ChebyshevError(deviation, 1, failureProbability), epsilon);

    /// <summary>Hoeffding's bound on the error of a sum under uniform draws: n · maxTerm · √(8 ln(2/δ) / c).</summary>
    /// <param name="length">The number of terms n.</param>
    /// <param name="maxTerm">The largest magnitude of a term; for a squared norm, the largest square.</param>
    /// <param name="samples">The number of draws c.</param>
    /// <param name="failureProbability">δ, between 0 and 1.</param>
    public static double HoeffdingError(int length, double maxTerm, int samples, double failureProbability)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        Check(maxTerm, nameof(maxTerm), samples, failureProbability);
        return length * maxTerm * Math.Sqrt(8 * Math.Log(2 / failureProbability) / samples);
    }

    /// <summary>The draws that bring <see cref="HoeffdingError"/> down to ε.</summary>
    /// <param name="length">The number of terms n.</param>
    /// <param name="maxTerm">The largest magnitude of a term.</param>
    /// <param name="epsilon">The absolute error ε, above 0.</param>
    /// <param name="failureProbability">δ, between 0 and 1.</param>
    public static int HoeffdingSamples(int length, double maxTerm, double epsilon, double failureProbability) => Samples(HoeffdingError(length, maxTerm, 1, failureProbability), epsilon);

    private static void Check(double size, string name, int samples, double failureProbability)
    {
        Throw.IfNotFinite(size, name);
        ArgumentOutOfRangeException.ThrowIfLessThan(size, 0, name);
        ArgumentOutOfRangeException.ThrowIfLessThan(samples, 1);
        Throw.IfNotProbability(failureProbability, nameof(failureProbability));
    }

    private static int Samples(double errorOfOne, double epsilon)
    {
        Throw.IfNotPositive(epsilon, nameof(epsilon));

        // A count that is whole but for rounding is not raised by one.
        return TraceBudgets.ToBudget(Math.Pow(errorOfOne / epsilon, 2) * (1 - 1e-14), epsilon);
    }
}
