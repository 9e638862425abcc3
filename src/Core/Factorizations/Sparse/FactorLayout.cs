using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The memory, in elements, and the work that a tree of supernodes needs.</summary>
internal struct FactorLayout
{
    public long PanelEntries;
    public long BorderEntries;
    public long UpdateEntries;
    public long InverseEntries;
    public int MaxWidth;
    public double FactorWork;
    public double InversionWork;
    public double SolveWork;

    /// <summary>Gives every supernode its places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static FactorLayout Plan(Span<Supernode> nodes)
    {
        FactorLayout layout = default;
        layout.InverseEntries = PlanInversion(nodes);
        layout.UpdateEntries = MeasureUpdates(nodes);
        foreach (ref Supernode node in nodes)
        {
            node.PanelStart = layout.PanelEntries;
            node.BorderStart = (int)Math.Min(layout.BorderEntries, int.MaxValue);
            layout.PanelEntries += (long)node.Pivots * node.Width;
            layout.BorderEntries += node.Border;
            layout.MaxWidth = Math.Max(layout.MaxWidth, node.Width);
            layout.FactorWork += FrontCost.Factor(node.Pivots, node.Border);
            layout.InversionWork += FrontCost.Inversion(node.Pivots, node.Border);
            layout.SolveWork += FrontCost.Solve(node.Pivots, node.Border);
        }

        return layout;
    }

    /// <summary>From the roots down, a front lives until its first child has read it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long PlanInversion(Span<Supernode> nodes)
    {
        TwoStacks stacks = default;
        for (int s = nodes.Length - 1; s >= 0; s--)
        {
            ref Supernode node = ref nodes[s];
            bool isRoot = node.Parent == EliminationTree.None;
            bool high = !isRoot && !nodes[node.Parent].UsesHighStack;
            node.InverseStart = stacks.Push(high, node.FrontEntries);
            if (!isRoot && nodes[node.Parent].FirstDescendant == node.FirstDescendant)
            {
                stacks.Pop(!high, nodes[node.Parent].FrontEntries);
            }

            if (node.FirstDescendant == s)
            {
                stacks.Pop(high, node.FrontEntries);
            }
        }

        return stacks.Peak;
    }

    /// <summary>
    /// What an <see cref="UpdatePlan"/> of one stretch needs: an update lives until its parent's is made.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long MeasureUpdates(ReadOnlySpan<Supernode> nodes)
    {
        long alive = 0, peak = 0;
        for (int s = 0; s < nodes.Length; s++)
        {
            alive += nodes[s].UpdateEntries;
            peak = Math.Max(peak, alive);
            for (int child = s - 1; child >= nodes[s].FirstDescendant; child = nodes[child].FirstDescendant - 1)
            {
                alive -= nodes[child].UpdateEntries;
            }
        }

        return peak;
    }
}
