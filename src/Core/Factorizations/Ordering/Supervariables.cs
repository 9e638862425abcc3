using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Merges the variables of the pivot's element that have the same list, and so the same future.</summary>
/// <remarks>
/// Only lists with the same sum are compared (Ashcraft, 1995; section 5 of Amestoy, Davis and Duff, 1996).
/// The table is empty between pivots.
/// </remarks>
internal readonly ref struct Supervariables
{
    // An element seldom has more variables than this, and the table stays in the cache.
    private const int MaxBucketBits = 12;

    // 2³² over the golden ratio, which spreads the regular sums of a mesh over the leading bits.
    private const uint Spread = 0x9E3779B9;

    private readonly Span<int> _buckets;

    public Supervariables(Span<int> buckets)
    {
        _buckets = buckets;
        buckets.Fill(QuotientNode.None);
    }

    public static int Buckets => 1 << MaxBucketBits;

    /// <summary>Enters a variable of the pivot's element, whose list has the sum <paramref name="hash"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int variable, ref QuotientNode node, int hash)
    {
        ref int head = ref Bucket(hash);
        node.Hash = hash;
        node.Next = head;
        head = variable;
    }

    /// <summary>
    /// Merges the equal ones among the variables that were added, all of which are in <paramref name="element"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Merge(ref QuotientGraph graph, ReadOnlySpan<int> element)
    {
        Span<QuotientNode> nodes = graph.Nodes;
        foreach (int member in element)
        {
            if (nodes[member].Weight == 0)
            {
                continue;
            }

            ref int head = ref Bucket(nodes[member].Hash);
            int variable = head;
            head = QuotientNode.None;
            while (variable != QuotientNode.None && nodes[variable].Next != QuotientNode.None)
            {
                MergeInto(ref graph, variable);
                variable = nodes[variable].Next;
            }
        }
    }

    /// <summary>Merges into <paramref name="variable"/> its equals further down the bucket, and unlinks them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MergeInto(ref QuotientGraph graph, int variable)
    {
        const int NotYet = 0;
        Span<QuotientNode> nodes = graph.Nodes;
        ref QuotientNode node = ref nodes[variable];
        int stamp = NotYet;
        long visits = 0;
        ref int link = ref node.Next;
        while (link != QuotientNode.None)
        {
            ref QuotientNode other = ref nodes[link];
            visits++;
            if (other.Hash == node.Hash && other.Length == node.Length)
            {
                if (stamp == NotYet)
                {
                    stamp = graph.NewStamp(0);
                    Mark(nodes, graph.ListOf(node)[1..], stamp);
                }

                // Every list starts with the pivot.
                visits += other.Length;
                if (AreMarked(nodes, graph.ListOf(other)[1..], stamp))
                {
                    node.Weight += other.Weight;
                    other.Follow(variable);
                    link = other.Next;
                    continue;
                }
            }

            link = ref other.Next;
        }

        graph.Visits += visits;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Mark(Span<QuotientNode> nodes, ReadOnlySpan<int> list, int stamp)
    {
        foreach (int entry in list)
        {
            nodes[entry].Mark = stamp;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreMarked(Span<QuotientNode> nodes, ReadOnlySpan<int> list, int stamp)
    {
        foreach (int entry in list)
        {
            if (nodes[entry].Mark != stamp)
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int Bucket(int hash) => ref _buckets[(int)(((uint)hash * Spread) >> (32 - MaxBucketBits))];
}
