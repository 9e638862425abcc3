using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Cuts the postorder into stretches that threads factor side by side, and says where each update waits. A supernode
/// whose subtree reaches back over a cut is shared: those are factored afterwards, with all threads on each.
/// </summary>
/// <remarks>
/// A front's arithmetic is the same wherever and whenever it is done, so the cuts do not change the bits.
/// </remarks>
internal readonly ref struct UpdatePlan
{
    public const int MaxStretches = 64;

    // Several stretches need more memory for updates than one. They may have this share of the factor's.
    private const int SpareDivisor = 4;

    private UpdatePlan(Span<int> cuts, Span<long> starts, Span<bool> shared)
    {
        Cuts = cuts;
        Starts = starts;
        Shared = shared;
    }

    /// <summary>Where each stretch starts, and the number of supernodes at the end.</summary>
    public Span<int> Cuts { get; }

    /// <summary>Where each supernode's update, Border × Border, lies.</summary>
    public Span<long> Starts { get; }

    public Span<bool> Shared { get; }

    public int Stretches => Cuts.Length - 1;

    public static long GetScratchLength<T>(int nodes)
        where T : unmanaged =>
        Scratch<T>.Of<int>(MaxStretches + 1) + Scratch<T>.Of<long>(nodes) + Scratch<T>.Of<bool>(nodes)
        + Scratch<T>.Doubles(nodes + 1L);

    /// <summary>The elements to set aside for updates, whatever the number of threads.</summary>
    public static long GetRoom(in FactorLayout layout) => layout.UpdateEntries + (layout.PanelEntries / SpareDivisor);

    /// <summary>Plans one stretch for each thread, or as many as <see cref="GetRoom"/> allows.</summary>
    public static UpdatePlan Create<T>(scoped in SparseAnalysis analysis, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<Supernode> nodes = analysis.Nodes;
        Span<int> cuts = workspace.Take<int>(MaxStretches + 1);
        Span<long> starts = workspace.Take<long>(nodes.Length);
        Span<bool> shared = workspace.Take<bool>(nodes.Length);
        Span<double> workBefore = workspace.Take<double>(nodes.Length + 1);
        int threads = Math.Min(workspace.Pool?.ThreadCount ?? 1, MaxStretches);
        for (int stretches = WorkerPool.PartsFor(workspace.Pool, analysis.Layout.FactorWork, threads); ; stretches /= 2)
        {
            var plan = new UpdatePlan(cuts[..(stretches + 1)], starts, shared);
            plan.Cut(nodes, workBefore);
            if (plan.Place(nodes) <= GetRoom(analysis.Layout))
            {
                return plan;
            }
        }
    }

    /// <summary>The work of the supernodes in a range that belong to a stretch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double UnsharedWork(scoped ReadOnlySpan<Supernode> nodes, int first, int end)
    {
        double work = 0;
        for (int s = first; s < end; s++)
        {
            work += Shared[s] ? 0 : FrontCost.Factor(nodes[s].Pivots, nodes[s].Border);
        }

        return work;
    }

    /// <summary>Gives the stretches equal work, leaving out the supernodes that are too high to be in any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Cut(scoped ReadOnlySpan<Supernode> nodes, scoped Span<double> workBefore)
    {
        workBefore[0] = 0;
        for (int s = 0; s < nodes.Length; s++)
        {
            workBefore[s + 1] = workBefore[s] + FrontCost.Factor(nodes[s].Pivots, nodes[s].Border);
        }

        double most = workBefore[^1] / Stretches, total = 0, done = 0;
        for (int s = 0; s < nodes.Length; s++)
        {
            Shared[s] = workBefore[s + 1] - workBefore[nodes[s].FirstDescendant] > most;
            total += Shared[s] ? 0 : workBefore[s + 1] - workBefore[s];
        }

        Cuts.Fill(nodes.Length);
        Cuts[0] = 0;
        for (int s = 0, stretch = 0; s < nodes.Length; s++)
        {
            if (stretch + 1 < Stretches && done >= total * (stretch + 1) / Stretches)
            {
                Cuts[++stretch] = s;
            }

            done += Shared[s] ? 0 : workBefore[s + 1] - workBefore[s];
            Shared[s] |= nodes[s].FirstDescendant < Cuts[stretch];
        }
    }

    /// <summary>
    /// Gives each stretch, and the shared supernodes, stacks of their own. Returns the length of all.
    /// </summary>
    private long Place(scoped ReadOnlySpan<Supernode> nodes)
    {
        long length = Place(nodes, 0, nodes.Length, shared: true, offset: 0);
        for (int stretch = 0; stretch < Stretches; stretch++)
        {
            length += Place(nodes, Cuts[stretch], Cuts[stretch + 1], shared: false, offset: length);
        }

        return length;
    }

    /// <summary>An update lives until its parent's is made, or to the end if its parent uses other stacks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Place(scoped ReadOnlySpan<Supernode> nodes, int first, int end, bool shared, long offset)
    {
        TwoStacks stacks = default;
        for (int s = first; s < end; s++)
        {
            if (Shared[s] != shared)
            {
                continue;
            }

            Starts[s] = stacks.Push(nodes[s].UsesHighStack, nodes[s].UpdateEntries);
            for (int child = s - 1; child >= nodes[s].FirstDescendant; child = nodes[child].FirstDescendant - 1)
            {
                stacks.Pop(nodes[child].UsesHighStack, Shared[child] == shared ? nodes[child].UpdateEntries : 0);
            }
        }

        for (int s = first; s < end; s++)
        {
            if (Shared[s] == shared)
            {
                Starts[s] += offset + (Starts[s] < 0 ? stacks.Peak : 0);
            }
        }

        return stacks.Peak;
    }
}
