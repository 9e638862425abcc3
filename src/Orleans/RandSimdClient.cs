using Polly;
using Polly.Retry;

namespace RandSimd.Orleans;

/// <summary>The way to a cluster's sketches and operators. It is safe from any thread, and <c>AddRandSimd</c> registers it.</summary>
/// <remarks>A call that fails because a silo or the storage did is repeated, up to 12 times with growing pauses of about 90 seconds in all.</remarks>
public sealed class RandSimdClient
{
    // Orleans reroutes a call but never repeats one. Every call here is safe to repeat.
    private static readonly ResiliencePipeline Retries = new ResiliencePipelineBuilder().AddRetry(new RetryStrategyOptions
    {
        ShouldHandle = new PredicateBuilder().Handle<OrleansException>().Handle<TimeoutException>(),
        BackoffType = DelayBackoffType.Exponential,
        Delay = TimeSpan.FromMilliseconds(100),
        MaxDelay = TimeSpan.FromSeconds(15),
        MaxRetryAttempts = 12,
    }).Build();

    internal RandSimdClient(IGrainFactory grains, int maxMessageBytes) => (Grains, MaxMessageBytes) = (grains, maxMessageBytes);

    internal IGrainFactory Grains { get; }

    internal int MaxMessageBytes { get; }

    /// <summary>The sketch of that name. Its first producer creates it.</summary>
    /// <param name="name">Any name.</param>
    public DistributedSketch GetSketch(string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return new(this, name);
    }

    /// <summary>The operator that the silos hold under that name.</summary>
    /// <param name="name">The name in their <see cref="OperatorRegistry"/>.</param>
    public DistributedOperator GetOperator(string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return new(this, name);
    }

    internal static async Task<T> CallAsync<T>(Func<Task<T>> call, CancellationToken cancellationToken) =>
        await Retries.ExecuteAsync(async token => await call().WaitAsync(token).ConfigureAwait(false), cancellationToken).ConfigureAwait(false);

    internal static async Task CallAsync(Func<Task> call, CancellationToken cancellationToken) =>
        await Retries.ExecuteAsync(async token => await call().WaitAsync(token).ConfigureAwait(false), cancellationToken).ConfigureAwait(false);
}
