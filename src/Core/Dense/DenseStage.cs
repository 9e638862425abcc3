namespace RandSimd;

/// <summary>A stretch of a dense solve: its part of the progress from 0 to 1, and the token that cancels it.</summary>
internal readonly struct DenseStage(
    IProgress<double>? progress, double start, double end, CancellationToken cancellation)
{
    public static DenseStage Of<T>(in Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> => new(workspace.Progress, 0, 1, workspace.CancellationToken);

    /// <summary>For a step that can be cancelled, but is too small a part to report on.</summary>
    public DenseStage Silent() => new(null, 0, 1, cancellation);

    /// <summary>The stretch between two shares of this one.</summary>
    public DenseStage Part(double from, double to) => new(progress, At(from), At(to), cancellation);

    /// <summary>Reports the share of this stretch that is done, unless the call is cancelled.</summary>
    public void Report(double share)
    {
        cancellation.ThrowIfCancellationRequested();
        progress?.Report(At(share));
    }

    /// <summary>The same, where the work that remains goes as a power of the rows that remain.</summary>
    public void ReportShrinking(int remaining, int all, int power) =>
        Report(progress is null ? 0 : 1 - Math.Pow((double)remaining / all, power));

    // Rounding must not carry a stretch past the start of the next.
    private double At(double share) => share >= 1 ? end : Math.Min(start + (share * (end - start)), end);
}
