namespace RandSimd;

/// <summary>What a plan allows its sampling route.</summary>
/// <param name="Budget">The mat-vecs that it may spend.</param>
/// <param name="ExactCost">The mat-vecs beyond which the exact route is quicker.</param>
/// <param name="MayGoExact">The exact route is within the caller's budget, so that a tolerance is sure to be met.</param>
internal readonly record struct Schedule(int Budget, int ExactCost, bool MayGoExact)
{
    /// <summary>There is a tolerance, and budget enough for a pilot to work out what that takes.</summary>
    public bool Adapts { get; init; }

    /// <summary>The exact route takes over too if Lanczos does not settle.</summary>
    public bool ExactStandsBy { get; init; }

    /// <summary>How many times a basis or a sketch is halved, to fit the memory.</summary>
    public int Halvings { get; init; }

    /// <summary>Whether it is quicker to leave that many mat-vecs to the exact route.</summary>
    public bool PrefersExactTo(double matVecs) => MayGoExact && matVecs >= ExactCost;
}
