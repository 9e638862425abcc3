using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Counts work, and every so often looks for cancellation and reports the share that is done.</summary>
internal struct Pacer(double total, WorkerPool? pool, IProgress<double>? progress, CancellationToken cancellation)
{
    // About two milliseconds.
    private const double Interval = 5e7;

    private double _done;
    private double _nextLook;

    public readonly WorkerPool? Pool => pool;

    public readonly CancellationToken Cancellation => cancellation;

    public static Pacer For<T>(double total, in Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(total, workspace.Pool, workspace.Progress, workspace.CancellationToken);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double work)
    {
        _done += work;
        if (_done >= _nextLook)
        {
            Look();
        }
    }

    /// <summary>For one thread's part, whose progress stands for that of work 1 / share times as large.</summary>
    public readonly Pacer ForSample(double share) => new(total * share, pool: null, progress, cancellation);

    /// <summary>For one thread's part, which reports nothing.</summary>
    public readonly Pacer Silent() => new(total, pool: null, progress: null, cancellation);

    public readonly void Finish() => progress?.Report(1);

    private void Look()
    {
        cancellation.ThrowIfCancellationRequested();
        progress?.Report(_done < total ? _done / total : 1);
        _nextLook = _done + Interval;
    }
}
