using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Renumbers a graph's vertices by degree, which gathers the most scanned lists, and keeps each edge at its lower end.</summary>
internal static class DegreeOrder
{
    /// <summary>The lists need room for both ends of every edge, and fill the first half of it. The other spans have an entry for each vertex, and one more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Orient(Graph graph, Span<int> starts, Span<int> order, Span<int> ranks, Span<int> lists, WorkerPool? pool, int parts)
    {
        ReadOnlySpan<int> offsets = graph.Offsets.Span;
        Rank(offsets, starts, order, ranks);

        // A part's room is the sum of its degrees, as what it keeps is not known beforehand.
        Span<Share> shares = stackalloc Share[parts];
        for (int part = 0, rank = 0, room = 0; part < parts; part++)
        {
            shares[part] = new() { FirstRank = rank, Start = room };
            for (; rank < graph.VertexCount && (part == parts - 1 || room < (long)lists.Length * (part + 1) / parts); rank++)
            {
                room += offsets[order[rank] + 1] - offsets[order[rank]];
            }

            shares[part].EndRank = rank;
        }

        WorkerPool.Run(pool, parts, new Job(graph, order, ranks, starts, lists, shares));
        int kept = 0;
        foreach (Share share in shares)
        {
            lists[share.Start..share.End].CopyTo(lists[kept..]);
            foreach (ref int start in starts[share.FirstRank..share.EndRank])
            {
                start -= share.Start - kept;
            }

            kept += share.End - share.Start;
        }

        starts[graph.VertexCount] = kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Rank(ReadOnlySpan<int> offsets, Span<int> counts, Span<int> order, Span<int> ranks)
    {
        counts.Clear();
        for (int v = 0; v + 1 < offsets.Length; v++)
        {
            counts[offsets[v + 1] - offsets[v]]++;
        }

        CsrStructure.Accumulate(counts);
        for (int v = offsets.Length - 2; v >= 0; v--)
        {
            ranks[v] = --counts[offsets[v + 1] - offsets[v]];
            order[ranks[v]] = v;
        }
    }

    private record struct Share(int FirstRank, int EndRank, int Start, int End);

    private readonly ref struct Job(Graph graph, ReadOnlySpan<int> order, ReadOnlySpan<int> ranks, Span<int> starts, Span<int> lists, Span<Share> shares) : IParallelJob
    {
        private readonly ReadOnlySpan<int> _order = order;
        private readonly ReadOnlySpan<int> _ranks = ranks;
        private readonly Span<int> _starts = starts;
        private readonly Span<int> _lists = lists;
        private readonly Span<Share> _shares = shares;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            ReadOnlySpan<int> offsets = graph.Offsets.Span, neighbors = graph.Neighbors.Span, ranks = _ranks;
            Span<int> lists = _lists;
            (int first, int end, int kept, _) = _shares[part];
            for (int rank = first; rank < end; rank++)
            {
                _starts[rank] = kept;
                foreach (int u in neighbors[offsets[_order[rank]]..offsets[_order[rank] + 1]])
                {
                    // Always writing, and advancing only for a higher neighbour, avoids a branch that cannot be predicted.
                    lists[kept] = ranks[u];
                    kept += ranks[u] > rank ? 1 : 0;
                }
            }

            _shares[part].End = kept;
        }
    }
}
