using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Groups pivots into relaxed supernodes, after Ashcraft and Grimes (1989). Where they bound the zeros that a merger
/// stores, this merges a child into its parent whenever <see cref="FrontCost"/> says that it saves time.
/// </summary>
/// <remarks>
/// Along a chain each further merger looks cheap, though it pads all the rows below again. So a chain is cut once its
/// padding so far would pay for a new front, which is the best length for a band matrix.
/// </remarks>
internal static class Amalgamation
{
    private const int Arrays = 8;

    public static long GetScratchLength<T>(int size)
        where T : unmanaged => (Arrays * Scratch<T>.Of<int>(size)) + Scratch<T>.Of<Supernode>(size);

    /// <summary>
    /// Returns the supernodes in postorder, within the scratch, and makes each contiguous in the order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Span<Supernode> Run<T>(scoped EliminationTree tree, scoped Span<int> order, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = order.Length;
        Span<int> pivots = workspace.Take<int>(size), owners = workspace.Take<int>(size);
        int count = Merge(tree, pivots, workspace.Take<float>(size));

        Span<int> parents = workspace.Take<int>(count), sizes = workspace.Take<int>(count);
        Span<int> ranks = workspace.Take<int>(count), cursors = workspace.Take<int>(count);
        Span<int> spare = workspace.Take<int>(size);
        Link(tree, pivots, owners, parents);
        EliminationTree.Postorder(parents, sizes, ranks, cursors, spare);
        EliminationTree.Rename(parents, ranks);

        Span<Supernode> nodes = workspace.Take<Supernode>(count);
        for (int top = 0; top < size; top++)
        {
            int group = owners[top];
            if (pivots[top] > 0)
            {
                nodes[ranks[group]] = new Supernode
                {
                    Pivots = pivots[top],
                    Border = tree.Counts[top] - 1,
                    Parent = parents[group],
                    FirstDescendant = ranks[group] - sizes[group] + 1,
                };
            }
        }

        for (int s = 0, first = 0; s < count; s++)
        {
            nodes[s].FirstPivot = first;
            cursors[s] = first;
            first += nodes[s].Pivots;
        }

        order.CopyTo(spare);
        for (int pivot = 0; pivot < size; pivot++)
        {
            order[cursors[ranks[owners[pivot]]]++] = spare[pivot];
        }

        return nodes;
    }

    /// <summary>
    /// Leaves each group's number of pivots at its last, and 0 at the others. Returns the number of groups.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Merge(EliminationTree tree, Span<int> pivots, Span<float> paddings)
    {
        ReadOnlySpan<int> sizes = tree.Sizes, counts = tree.Counts;
        int groups = pivots.Length;
        for (int parent = 0; parent < pivots.Length; parent++)
        {
            pivots[parent] = 1;
            paddings[parent] = 0;
            int before = parent - sizes[parent], widest = parent - 1;
            if (widest == before)
            {
                continue;
            }

            // Each merger widens the parent, so the child that needs the least padding has the first turn.
            for (int child = parent - 1; child > before; child -= sizes[child])
            {
                widest = counts[child] > counts[widest] ? child : widest;
            }

            if (TryMerge(widest, parent, counts, pivots, paddings[widest], out double padding))
            {
                paddings[parent] = paddings[widest] + (float)padding;
                groups--;
            }

            for (int child = parent - 1; child > before; child -= sizes[child])
            {
                groups -= child != widest && TryMerge(child, parent, counts, pivots, 0, out _) ? 1 : 0;
            }
        }

        return groups;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryMerge(
        int child, int parent, ReadOnlySpan<int> counts, Span<int> pivots, double paddingSoFar, out double padding)
    {
        int border = counts[child] - 1;
        padding = FrontCost.Padding(pivots[child], border, pivots[parent] + counts[parent] - 1);
        if (padding > 0 && paddingSoFar + padding > FrontCost.Handover(border))
        {
            return false;
        }

        pivots[parent] += pivots[child];
        pivots[child] = 0;
        return true;
    }

    /// <summary>
    /// Numbers the groups by their last pivots, and finds each pivot's group and each group's parent.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Link(EliminationTree tree, ReadOnlySpan<int> pivots, Span<int> owners, Span<int> parents)
    {
        int group = parents.Length;
        for (int pivot = pivots.Length - 1; pivot >= 0; pivot--)
        {
            int parent = tree.Parents[pivot];
            int above = parent == EliminationTree.None ? EliminationTree.None : owners[parent];
            if (pivots[pivot] == 0)
            {
                owners[pivot] = above;
            }
            else
            {
                owners[pivot] = --group;
                parents[group] = above;
            }
        }
    }
}
