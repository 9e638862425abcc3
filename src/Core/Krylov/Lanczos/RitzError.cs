namespace RandSimd;

/// <summary>How far rounding may have moved the eigenvalues that a Lanczos run sees.</summary>
/// <param name="Norm">A bound on ‖T‖.</param>
/// <param name="Perturbation">What one product may move any of them by.</param>
/// <param name="Drift">The relative error that builds up over the steps and along a row's sum.</param>
/// <param name="IsSemidefinite">The matrix is so by construction, and whatever lies below zero is rounding.</param>
internal readonly record struct RitzError(double Norm, double Perturbation, double Drift, bool IsSemidefinite)
{
    // A root turns this share of the norm into five lost digits, which is as many as float can spare.
    private const double MaxRootDrift = 1e-10;

    public double Absolute => Perturbation + (Drift * Norm);

    /// <summary>What is to be expected, rather than allowed for: one unit of rounding in the matrix's norm.</summary>
    public double Likely => Perturbation / 2;

    /// <summary>The bound for one node of a rule for f.</summary>
    public double At(double node, in MatrixFunction f)
    {
        if (!f.IsOneSided)
        {
            return Absolute;
        }

        if (f.Argument(node) < 0)
        {
            return IsSemidefinite ? Math.Max(Absolute, -2 * node) : Absolute;
        }

        // Near a singularity at 0 the cautious bound would cost every digit, and what builds up there is in proportion
        // to the eigenvalue.
        double bound = (2 * Perturbation) + (Drift * Math.Abs(node));
        return f.HasPole ? bound : bound + (Math.Min(Drift, MaxRootDrift) * Norm);
    }

    /// <summary>No argument of f lies below this if the matrix is definite in floating point.</summary>
    public double LeastArgument(in MatrixFunction f) => Precision.Epsilon<double>() / 4 * Math.Abs(f.Scale) * Norm;
}
