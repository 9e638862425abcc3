namespace RandSimd;

/// <summary>An iteration that solves Ay = x for symmetric A.</summary>
public enum SolverMethod
{
    /// <summary>Conjugate gradients, for a positive definite matrix. They may give way to a Cholesky factorization.</summary>
    ConjugateGradient,

    /// <summary>MINRES, which also takes an indefinite one.</summary>
    Minres,
}

/// <summary>How an <see cref="InverseOperator{T, TOp, TPreconditioner}"/> solves, and when it stops.</summary>
public readonly record struct SolverOptions
{
    /// <summary>The method; conjugate gradients by default.</summary>
    public SolverMethod Method { get; init; }

    /// <summary>Stop at this ‖x − Ay‖ / ‖x‖, or where rounding allows no less; 10⁻¹⁰ in double and 10⁻⁵ in float by default.</summary>
    public double? RelativeTolerance { get; init; }

    /// <summary>The most steps, with those of refinement; 20n + 100 by default. If it is set, nothing is factored.</summary>
    public int? MaxSteps { get; init; }

    /// <summary>The most scratch for a factorization, in bytes. One that does not fit is left out, which may cost time.</summary>
    /// <remarks>
    /// By default a dense factor may take 256 MB, which is n = 5,792, and a sparse one 2 GB. The scratch length counts
    /// the factor even if the solve ends without it. A limit of 1 leaves iteration alone.
    /// </remarks>
    public long? MemoryLimit { get; init; }

    internal void Validate()
    {
        if (Method is not (SolverMethod.ConjugateGradient or SolverMethod.Minres))
        {
            Throw.OutOfRange(nameof(Method), $"{Method} is not a solver.");
        }

        if (MemoryLimit < 1)
        {
            Throw.OutOfRange(nameof(MemoryLimit), $"The memory limit must be at least 1 byte, but is {MemoryLimit}.");
        }

        Throw.IfNotProbability(RelativeTolerance ?? 0.5, nameof(RelativeTolerance));
        ArgumentOutOfRangeException.ThrowIfLessThan(MaxSteps ?? 1, 1, nameof(MaxSteps));
    }
}
