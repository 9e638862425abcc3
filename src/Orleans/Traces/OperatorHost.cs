namespace RandSimd.Orleans;

/// <summary>Runs a silo's share of estimates, one for each core at most.</summary>
internal sealed class OperatorHost(OperatorRegistry operators, string silo) : IDisposable
{
    private readonly SemaphoreSlim _slots = new(Environment.ProcessorCount);

    public async Task<Reply> RunAsync(Request request, CancellationToken cancellationToken)
    {
        HostedOperator a = operators.Get(request.Job.Operator, silo);
        await _slots.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            // On the thread pool, arithmetic would keep the silo from answering its probes, and it would be taken for dead.
            return await Task.Factory.StartNew(() => Run(a, request, cancellationToken), cancellationToken, TaskCreationOptions.LongRunning, TaskScheduler.Default).ConfigureAwait(false);
        }
        finally
        {
            _slots.Release();
        }
    }

    public void Dispose() => _slots.Dispose();

    private Reply Run(HostedOperator a, Request request, CancellationToken cancellationToken)
    {
        var reply = new Reply(silo, Environment.ProcessorCount, [], []);
        var ledger = new ProbeLedger { Assignment = request.Evaluate ? Array.ConvertAll(request.Blocks, block => block.Probes) : null };
        foreach (Block block in request.Evaluate ? [] : request.Blocks)
        {
            ledger.Known[block.Probes] = block.Result;
        }

        try
        {
            reply = reply with { Signature = a.GetSignature(cancellationToken) };
            Estimate estimate = a.Estimate(request.Job, ledger, cancellationToken);
            return request.Evaluate
                ? reply with { Blocks = [.. ledger.Known.Select(known => Block.Of(known.Key, known.Value))] }
                : reply with { Estimate = new(estimate.Value, estimate.Low, estimate.High, estimate.MatVecs, (int)estimate.Method, (int)estimate.Status) };
        }
        catch (BlocksWantedException wanted)
        {
            return reply with { Blocks = Array.ConvertAll(wanted.Blocks, block => Block.Of(block, null)) };
        }
        catch (OperatorException e)
        {
            return reply with { Fault = (int)e.Fault, Message = e.Message };
        }
    }
}
