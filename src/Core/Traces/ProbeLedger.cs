namespace RandSimd;

/// <summary>One block of probes of a run: a pure function of these and the seed.</summary>
internal readonly record struct ProbeBlock(ProbeKind Kind, StreamId Stream, long First, int Width);

/// <summary>A block's quadratic forms in the operator's units, and what the oracle learnt from them about rounding.</summary>
internal sealed record BlockForms(Bracket[] Forms, double Frobenius, OperatorError Error);

/// <summary>Lets one estimate be spread over machines. Its blocks are those of a run on one machine, so the result is the same.</summary>
/// <remarks>
/// A run with a ledger takes every block from it, and ends with <see cref="BlocksWantedException"/> when it needs more. It is
/// repeated, once those have been evaluated, until it returns. A run with an <see cref="Assignment"/> evaluates that and nothing else.
/// </remarks>
internal sealed class ProbeLedger
{
    // A run to a fine tolerance could otherwise ask for more blocks than a message can name.
    private const int MaxWanted = 1 << 14;

    public Dictionary<ProbeBlock, BlockForms> Known { get; } = [];

    public ProbeBlock[]? Assignment { get; init; }

    /// <summary>Evaluates the assignment into <see cref="Known"/>.</summary>
    public void Serve<T>(TraceOracle<T> oracle, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (ProbeBlock block in Assignment ?? [])
        {
            Workspace<T> rest = workspace;
            Span2D<T> probes = rest.Take(oracle.Size, block.Width);
            var forms = new Bracket[block.Width];
            oracle.Draw(probes, block.Kind, block.Stream, block.First, rest);
            oracle.Forms(probes, forms, sampled: true, rest);
            Known[block] = oracle.Export(forms);
        }
    }

    /// <summary>The blocks that hold the probes from <paramref name="first"/> up to <paramref name="total"/>.</summary>
    /// <exception cref="BlocksWantedException">Some are not known yet.</exception>
    public IEnumerable<BlockForms> Require(ProbeKind kind, StreamId stream, long first, long total, int width)
    {
        IEnumerable<ProbeBlock> blocks = Enumerable.Range(0, (int)((total - first + width - 1) / width))
            .Select(i => first + ((long)i * width)).Select(start => new ProbeBlock(kind, stream, start, (int)Math.Min(width, total - start)));
        ProbeBlock[] wanted = [.. blocks.Where(block => !Known.ContainsKey(block)).Take(MaxWanted)];
        return wanted.Length == 0 ? blocks.Select(block => Known[block]) : throw new BlocksWantedException(wanted);
    }
}

/// <summary>Not a fault: how a run with a ledger says what it needs next.</summary>
internal sealed class BlocksWantedException(ProbeBlock[] blocks) : Exception
{
    public ProbeBlock[] Blocks { get; } = blocks;
}
