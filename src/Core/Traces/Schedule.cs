namespace RandSimd;

/// <summary>What a plan allows its sampling route.</summary>
/// <param name="Budget">The mat-vecs that it may spend.</param>
/// <param name="ExactCost">The mat-vecs beyond which the exact route is surely quicker.</param>
/// <param name="MayGoExact">The exact route is within the caller's budget, so that a tolerance is sure to be met.</param>
/// <remarks>
/// How many Lanczos steps a matrix needs shows only in the run. So where a factorization stands by, the run is a hedge: it
/// counts its work, and gives way as soon as that shows it to be the slower route. It then loses at most about the
/// factorization's own time.
/// </remarks>
internal readonly record struct Schedule(int Budget, int ExactCost, bool MayGoExact)
{
    // At least as much as a pilot has cost is still to come, so giving it up at half leaves either outcome 1.5 times the best.
    private const double PilotShare = 0.5;

    // Sampling goes on only if it is expected to take less than this share, as predictions run low more often than high.
    private const double WinningShare = 0.8;

    /// <summary>There is a tolerance, and budget enough for a pilot to work out what that takes.</summary>
    public bool Adapts { get; init; }

    /// <summary>The time of a factorization that stands by, in the units of <see cref="OperatorFacts.Work"/>; else infinite.</summary>
    public double ExactWork { get; init; } = double.PositiveInfinity;

    /// <summary>The time beyond which a relative tolerance is not pursued for a value near 0; infinite if it always is.</summary>
    public double Patience { get; init; } = double.PositiveInfinity;

    /// <summary>How many times a basis or a sketch is halved, to fit the memory.</summary>
    public int Halvings { get; init; }

    /// <summary>The exact route takes over if Lanczos takes too long, or does not settle.</summary>
    public bool IsHedge => double.IsFinite(ExactWork);

    /// <summary>The work allowed until a pilot has shown what the rest will take, or for a whole run that has no pilot.</summary>
    public double FirstAllowance => (Adapts ? PilotShare : WinningShare) * ExactWork;

    /// <summary>Whether it is quicker to leave that many mat-vecs to the exact route.</summary>
    public bool PrefersExactTo(double matVecs) => MayGoExact && matVecs >= ExactCost;

    /// <summary>Whether it is quicker to leave that much more work to the factorization.</summary>
    public bool PrefersFactorTo(double work) => work > WinningShare * ExactWork;

    /// <summary>Whether that many mat-vecs, or the exact route in their place, would take longer than the patience lasts.</summary>
    public bool IsTooLong(double matVecs, double formWork) => Math.Min(matVecs, MayGoExact ? ExactCost : Budget) * formWork > Patience;
}
