namespace RandSimd;

/// <summary>Lets a log-determinant's own probes stand for the test of definiteness, where they ran long enough.</summary>
/// <remarks>
/// For a sign probe x and a unit eigenvector u, (xᵀu)² has mean 1 and a variance of at most 2. By the Paley–Zygmund
/// inequality it exceeds θ with a probability of at least (1 − θ)² / (2 + (1 − θ)²), which is over a quarter at θ = 0.18.
/// So 32 probes all have less than θ/n of themselves along u with a probability below 10⁻⁴.
/// </remarks>
internal static class SignEvidence
{
    private const double Theta = 0.18;
    private const int LeastProbes = 32;

    /// <summary>One probe's entry in the history, from a bound on its share at or below 0.</summary>
    public static LanczosHistory Of(double share, int size) =>
        share * size < Theta ? new() { ClearProbes = 1 } : new() { UnclearProbes = 1 };

    public static bool Suffices(LanczosHistory history) => history is { ClearProbes: >= LeastProbes, UnclearProbes: 0 };
}
