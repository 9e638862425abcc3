using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The pattern of a partly eliminated matrix, in no more room than the matrix took (George and Liu, 1980).
/// </summary>
/// <remarks>
/// A variable i is a set of rows that are still to be eliminated. It lists its elements Eᵢ, and then the variables Aᵢ
/// that it meets outside them. An element e is a former pivot, and lists the variables Lₑ that it made a clique.
/// A list may still name nodes that have left the graph; they are dropped when it is next rewritten.
/// </remarks>
internal ref struct QuotientGraph
{
    private int _end;
    private int _stamp;

    private QuotientGraph(Span<QuotientNode> nodes, Span<int> lists)
    {
        Nodes = nodes;
        Lists = lists;
        _stamp = QuotientNode.Unmarked + 1;
    }

    public Span<QuotientNode> Nodes { get; }

    public Span<int> Lists { get; }

    /// <summary>The list entries that have been read so far, which is the measure of work.</summary>
    public long Visits { get; set; }

    public static long GetScratchLength<T>(int size, long edges)
        where T : unmanaged => Scratch<T>.Of<QuotientNode>(size) + Scratch<T>.Of<int>(Room(size, edges));

    /// <summary>Whether a span can hold the lists together with one new element.</summary>
    public static bool Fits(int size, long edges) => edges + size <= int.MaxValue;

    /// <summary>Makes the graph in which every row is a variable of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static QuotientGraph Load<T>(
        ReadOnlySpan<int> offsets,
        ReadOnlySpan<int> neighbors,
        ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = offsets.Length - 1;
        Span<QuotientNode> nodes = workspace.Take<QuotientNode>(size);
        Span<int> lists = workspace.Take<int>(Room(size, neighbors.Length));
        neighbors.CopyTo(lists);
        for (int i = 0; i < size; i++)
        {
            int length = offsets[i + 1] - offsets[i];
            nodes[i] = new QuotientNode
            {
                Start = offsets[i],
                Length = length,
                Weight = 1,
                Degree = length,
                Mark = QuotientNode.Unmarked,
            };
        }

        return new QuotientGraph(nodes, lists) { _end = neighbors.Length };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Span<int> ListOf(scoped in QuotientNode node) => Lists.Slice(node.Start, node.Length);

    /// <summary>
    /// Gives a stamp above every mark. Its pass may write marks up to <paramref name="range"/> above it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NewStamp(int range)
    {
        if (range >= int.MaxValue - _stamp)
        {
            ForgetMarks();
        }

        int stamp = _stamp;
        _stamp += range + 1;
        return stamp;
    }

    /// <summary>Gives the room after the last list, which has at least <paramref name="length"/> entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> BeginList(int length)
    {
        if (length > Lists.Length - _end)
        {
            CollectGarbage();
        }

        return Lists[_end..];
    }

    /// <summary>Makes the first entries of the room from <see cref="BeginList"/> a node's list.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void EndList(ref QuotientNode node, int length)
    {
        node.Start = _end;
        node.Length = length;
        _end += length;
    }

    // The live lists never outgrow the edges, and a new element has fewer entries than there are rows.
    // What is added to that makes collections rare.
    private static int Room(int size, long edges) => (int)Math.Min(edges + (edges / 4) + (2L * size), int.MaxValue);

    private void ForgetMarks()
    {
        foreach (ref QuotientNode node in Nodes)
        {
            node.Mark = Math.Min(node.Mark, QuotientNode.Unmarked);
        }

        _stamp = QuotientNode.Unmarked + 1;
    }

    /// <summary>Moves the live lists to the front, in the order in which they lie.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CollectGarbage()
    {
        Span<QuotientNode> nodes = Nodes;
        Span<int> lists = Lists[.._end];

        // No entry is negative, so the complement of its owner shows where a list starts.
        // The entry that this displaces waits in the owner.
        for (int i = 0; i < nodes.Length; i++)
        {
            ref QuotientNode node = ref nodes[i];
            if (node.Length > 0)
            {
                int first = lists[node.Start];
                lists[node.Start] = ~i;
                node.Start = first;
            }
            else
            {
                node.Start = 0;
            }
        }

        int kept = 0;
        int read = 0;
        while (read < lists.Length)
        {
            if (lists[read] >= 0)
            {
                read++;
                continue;
            }

            ref QuotientNode owner = ref nodes[~lists[read]];
            lists[read] = owner.Start;
            lists.Slice(read, owner.Length).CopyTo(lists[kept..]);
            owner.Start = kept;
            kept += owner.Length;
            read += owner.Length;
        }

        Visits += nodes.Length;
        _end = kept;
    }
}
