namespace RandSimd;

/// <summary>How far rounding may have moved the eigenvalues that a Lanczos run sees.</summary>
/// <param name="Norm">A bound on ‖T‖.</param>
/// <param name="Perturbation">What one product may move any of them by.</param>
/// <param name="Drift">The relative error that builds up over the steps and along a row's sum.</param>
/// <param name="IsSemidefinite">The matrix is so by construction, and whatever lies below zero is rounding.</param>
internal readonly record struct RitzError(double Norm, double Perturbation, double Drift, bool IsSemidefinite)
{
    public double Absolute => Perturbation + (Drift * Norm);

    /// <summary>Near a singularity at 0 the cautious bound would cost every digit, and what builds up there is in proportion to the eigenvalue.</summary>
    public double At(double node, in MatrixFunction f) =>
        !f.IsOneSided ? Absolute
        : f.Argument(node) < 0 ? Math.Max(Absolute, IsSemidefinite ? -2 * node : 0)
        : (2 * Perturbation) + (Drift * Math.Abs(node)) + (f.HasPole ? 0 : Math.Min(Drift, 1e-10) * Norm);
}
