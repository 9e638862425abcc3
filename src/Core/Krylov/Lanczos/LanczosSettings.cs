namespace RandSimd;

/// <summary>What a plan allows an estimate's Lanczos runs.</summary>
/// <param name="Width">The most lanes in a block.</param>
/// <param name="FixedSteps">The caller's number of steps, if they do not adapt.</param>
/// <param name="Reorthogonalize">Every vector is kept.</param>
internal readonly record struct LanczosSettings(int Width, int? FixedSteps, bool Reorthogonalize)
{
    /// <summary>The widest block: enough to fill the kernels' registers.</summary>
    public const int MaxWidth = 32;

    /// <summary>The steps that a log-determinant or an inverse trace may take unasked. Each is cheap there.</summary>
    public const int ResolventSteps = 20_000;

    /// <summary>The limit of a run that would take up to <paramref name="usual"/> steps unasked.</summary>
    public StepLimit Limit(int size, int usual) =>
        StepLimit.For(FixedSteps, Reorthogonalize, size, usual) with { IsFixed = FixedSteps is not null };
}
