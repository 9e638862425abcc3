namespace RandSimd;

/// <summary>Budgets that guarantee an error ε with probability 1 − δ before any product is made.</summary>
/// <remarks>They hold for the worst matrix. A tolerance in <see cref="EstimateOptions"/> usually spends far less.</remarks>
public static class TraceBudgets
{
    /// <summary>Mat-vecs with which Hutchinson's error is at most ε‖A‖_F, and so at most ε · tr A for positive semidefinite A.</summary>
    /// <param name="epsilon">The error ε, above 0.</param>
    /// <param name="failureProbability">The probability δ of a larger error, between 0 and 1.</param>
    /// <returns>The smaller of Chebyshev's 2/(δε²) and the bound 8(1 + ε) ln(2/δ)/ε² of Cortinovis and Kressner.</returns>
    /// <exception cref="ArgumentOutOfRangeException">An argument is out of range, or the budget is beyond <see cref="int.MaxValue"/>.</exception>
    public static int Hutchinson(double epsilon, double failureProbability)
    {
        Check(epsilon, failureProbability);

        // Their tail bound involves ‖A − diag A‖₂, which is at most ‖A‖_F.
        return ToBudget(Math.Min(2 / failureProbability, 8 * (1 + epsilon) * Math.Log(2 / failureProbability)) / epsilon / epsilon, epsilon);
    }

    /// <summary>Mat-vecs with which the error of Hutch++ is at most ε · tr A for positive semidefinite A.</summary>
    /// <param name="epsilon">The relative error ε, above 0.</param>
    /// <param name="failureProbability">The probability δ of a larger error, between 0 and 1.</param>
    /// <returns>About 4.3/(ε√δ), by Chebyshev's inequality.</returns>
    /// <remarks>
    /// A sketch of 2k + 1 columns leaves an expected ‖rest‖²_F ≤ tr² A / (2k), so that as many probes have a variance
    /// below tr² A / (2k²). That step is proved for a Gaussian sketch; for the signs used here it is tested.
    /// </remarks>
    /// <exception cref="ArgumentOutOfRangeException">An argument is out of range, or the budget is beyond <see cref="int.MaxValue"/>.</exception>
    public static int HutchPlusPlus(double epsilon, double failureProbability)
    {
        Check(epsilon, failureProbability);
        return ToBudget(3 * ((2 * Math.Ceiling(1 / (epsilon * Math.Sqrt(2 * failureProbability)))) + 1), epsilon);
    }

    private static void Check(double epsilon, double failureProbability)
    {
        Throw.IfNotPositive(epsilon, nameof(epsilon));
        Throw.IfNotProbability(failureProbability, nameof(failureProbability));
    }

    internal static int ToBudget(double matVecs, double epsilon)
    {
        if (!(matVecs <= int.MaxValue))
        {
            Throw.OutOfRange(nameof(epsilon), $"An error of {epsilon} would take {matVecs:G3} samples, more than a budget can be.");
        }

        return Math.Max(1, (int)Math.Ceiling(matVecs));
    }
}
