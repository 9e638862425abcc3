namespace RandSimd;

/// <summary>How long a Lanczos run may be.</summary>
/// <param name="Max">The most steps.</param>
/// <param name="IsFixed">All of them are taken.</param>
/// <param name="Kept">How many blocks of vectors are stored to reorthogonalize against: all or none.</param>
internal readonly record struct StepLimit(int Max, bool IsFixed, int Kept)
{
    private const long MaxKeptElements = 1 << 28;

    public static StepLimit For(EstimateOptions options, int size, int usual)
    {
        StepLimit limit = For(options.LanczosSteps, options.Reorthogonalize, size, usual);
        int max = Math.Min(limit.Max, options.StepsBeforeDense ?? int.MaxValue);
        return new(max, IsFixed: options.LanczosSteps is not null, Math.Min(limit.Kept, max));
    }

    public static StepLimit For(int? steps, bool reorthogonalize, int size, int usual)
    {
        if (!reorthogonalize)
        {
            // Once orthogonality is lost, convergence can take several times n steps.
            return new(steps ?? (int)Math.Min(100 + (20L * size), usual), IsFixed: false, Kept: 0);
        }

        long affordable = Math.Clamp(MaxKeptElements / (32L * Math.Max(size, 1)), 20, usual);
        int max = (int)Math.Clamp(size, 1, steps ?? affordable);
        return new(max, IsFixed: false, max);
    }

    /// <summary>The step at which to test convergence next. Tests cost k², so they are spaced out.</summary>
    public int NextCheck(int step) => IsFixed ? Max : Math.Min(Max, 8 + (step * 5 / 4));
}
