using Orleans.Concurrency;

namespace RandSimd.Orleans;

/// <summary>One request's run. It is polled rather than awaited, so that it may take any time and a lost silo is still noticed soon.</summary>
[Alias("randsimd.worker")]
internal interface IProbeWorker : IGrainWithGuidKey
{
    /// <summary>Starts the request unless it is running here, and returns null if it has not ended within a few seconds.</summary>
    [Alias("poll")]
    Task<Reply?> Poll(Request request);

    /// <summary>Cancels the run if it has not ended, and lets the grain go.</summary>
    [Alias("release"), OneWay]
    Task Release();
}

[GrainType("randsimd.worker"), Reentrant]
internal sealed class ProbeWorker(OperatorHost host) : Grain, IProbeWorker, IDisposable
{
    private static readonly TimeSpan PollTime = TimeSpan.FromSeconds(2);

    // A client that dies cannot cancel, so a run lasts only while it is polled.
    private static readonly TimeSpan Lease = TimeSpan.FromMinutes(2);

    private readonly CancellationTokenSource _stop = new();
    private Task<Reply>? _run;

    public async Task<Reply?> Poll(Request request)
    {
        _stop.CancelAfter(Lease);
        Task<Reply> run = _run ??= host.RunAsync(request, _stop.Token);
        await ((Task)run).WaitAsync(PollTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        if (run.IsCanceled)
        {
            DeactivateOnIdle();
            throw new OrleansException("The run was given up, as it had not been polled or its silo is stopping.");
        }

        return run.IsCompleted ? await run : null;
    }

    public async Task Release()
    {
        DeactivateOnIdle();
        await _stop.CancelAsync();
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => _stop.CancelAsync();

    public void Dispose() => _stop.Dispose();
}
