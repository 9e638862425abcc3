namespace RandSimd;

/// <summary>An iteration that solves Ay = x for symmetric A.</summary>
public enum SolverMethod
{
    /// <summary>Conjugate gradients, for a positive definite matrix.</summary>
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

    /// <summary>The most steps, with those of refinement; 20n + 100 by default.</summary>
    public int? MaxSteps { get; init; }

    internal void Validate()
    {
        if (Method is not (SolverMethod.ConjugateGradient or SolverMethod.Minres))
        {
            Throw.OutOfRange(nameof(Method), $"{Method} is not a solver.");
        }

        Throw.IfNotProbability(RelativeTolerance ?? 0.5, nameof(RelativeTolerance));
        ArgumentOutOfRangeException.ThrowIfLessThan(MaxSteps ?? 1, 1, nameof(MaxSteps));
    }
}
