using System.Collections.Concurrent;
using Orleans.Runtime.Placement;

namespace RandSimd.Orleans;

/// <summary>The client's side of one estimate. It keeps the evaluated blocks, so a lost silo costs only the range that it was on.</summary>
internal sealed class SpreadEstimate(RandSimdClient client, Job job)
{
    // Each range pays for the estimator's setup once, and several for each worker even out their speeds.
    private const int RangesPerWorker = 4;

    private readonly ConcurrentQueue<Block> _known = new();
    private Reply? _first;

    public async Task<Estimate> RunAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            Reply reply = await AskAsync(new(job, Evaluate: false, [.. _known], client.MaxMessageBytes), silo: null, cancellationToken).ConfigureAwait(false);
            if (reply.Estimate is var (value, low, high, matVecs, method, status, definiteness))
            {
                return new() { Value = value, Low = low, High = high, Confidence = job.Confidence, MatVecs = matVecs, Method = (EstimateMethod)method, Status = (EstimateStatus)status, Definiteness = (Definiteness)definiteness };
            }

            await EvaluateAsync(reply.Blocks, reply.Slots, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task EvaluateAsync(Block[] wanted, int slots, CancellationToken cancellationToken)
    {
        Dictionary<SiloAddress, SiloStatus> silos = await RandSimdClient.CallAsync(() => client.Grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true), cancellationToken).ConfigureAwait(false);
        SiloAddress[] workers = [.. Enumerable.Range(0, slots).SelectMany(_ => silos.Keys)];
        var ranges = new ConcurrentQueue<Block[]>(wanted.Chunk(1 + (wanted.Length / (RangesPerWorker * workers.Length))));

        // The first failure cancels the other workers.
        await Parallel.ForEachAsync(workers, new ParallelOptions { MaxDegreeOfParallelism = workers.Length, CancellationToken = cancellationToken }, async (silo, token) =>
        {
            while (ranges.TryDequeue(out Block[]? range))
            {
                Array.ForEach((await AskAsync(new(job, Evaluate: true, range, client.MaxMessageBytes), silo, token).ConfigureAwait(false)).Blocks, _known.Enqueue);
            }
        }).ConfigureAwait(false);
    }

    private async Task<Reply> AskAsync(Request request, SiloAddress? silo, CancellationToken cancellationToken)
    {
        // Orleans follows the hint while that silo lives, and places the worker elsewhere once it does not.
        if (silo is not null)
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        }

        IProbeWorker worker = client.Grains.GetGrain<IProbeWorker>(Guid.NewGuid());
        Reply? reply = null;
        try
        {
            while (reply is null)
            {
                reply = await RandSimdClient.CallAsync(() => worker.Poll(request), cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            await worker.Release().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (reply.Fault is int fault)
        {
            throw new OperatorException((OperatorFault)fault, reply.Message ?? "");
        }

        _first ??= reply;
        return HostedOperator.AreSame(_first.Signature, reply.Signature) ? reply
            : throw new InvalidOperationException($"The silos {_first.Silo} and {reply.Silo} hold different operators under the name \"{job.Operator}\".");
    }
}
