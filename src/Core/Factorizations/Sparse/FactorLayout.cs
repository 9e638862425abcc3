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

    /// <summary>Gives every supernode its places. <paramref name="sides"/> is scratch of one for each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static FactorLayout Plan(Span<Supernode> nodes, Span<bool> sides)
    {
        FactorLayout layout = default;
        layout.InverseEntries = PlanInversion(nodes, sides);
        layout.UpdateEntries = PlanUpdates(nodes, sides);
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

    /// <summary>From the roots down, a front lives until its first child has read it. This also picks the sides.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long PlanInversion(Span<Supernode> nodes, Span<bool> sides)
    {
        TwoStacks stacks = default;
        for (int s = nodes.Length - 1; s >= 0; s--)
        {
            ref Supernode node = ref nodes[s];
            bool isRoot = node.Parent == EliminationTree.None;
            sides[s] = !isRoot && !sides[node.Parent];
            node.InverseStart = stacks.Push(sides[s], Square(node.Width));
            if (!isRoot && nodes[node.Parent].FirstDescendant == node.FirstDescendant)
            {
                stacks.Pop(!sides[s], Square(nodes[node.Parent].Width));
            }

            if (node.FirstDescendant == s)
            {
                stacks.Pop(sides[s], Square(node.Width));
            }
        }

        return stacks.Peak;
    }

    /// <summary>From the leaves up, an update lives until its parent's is made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long PlanUpdates(Span<Supernode> nodes, ReadOnlySpan<bool> sides)
    {
        TwoStacks stacks = default;
        for (int s = 0; s < nodes.Length; s++)
        {
            nodes[s].UpdateStart = stacks.Push(sides[s], Square(nodes[s].Border));
            for (int child = s - 1; child >= nodes[s].FirstDescendant; child = nodes[child].FirstDescendant - 1)
            {
                stacks.Pop(sides[child], Square(nodes[child].Border));
            }
        }

        return stacks.Peak;
    }

    private static long Square(long length) => length * length;
}
