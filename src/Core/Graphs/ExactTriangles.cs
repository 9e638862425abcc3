using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>
/// The exact count, in O(m^1.5). Each edge points to its end of higher degree, which keeps every out-list short, and a
/// triangle is found once: from its lowest vertex, by marking that vertex's list and scanning its members' lists.
/// </summary>
internal static class ExactTriangles
{
    private const int MaxParts = 16;
    private const int Rounds = 16;
    private const int VerticesPerGrain = 32;

    public static long GetScratchLength<T>(Graph graph)
        where T : unmanaged => checked(
            (3 * Scratch<T>.Of<int>(graph.VertexCount + 1L)) + Scratch<T>.Of<int>(2 * graph.EdgeCount) + Scratch<T>.Of<byte>((long)MaxParts * graph.VertexCount));

    /// <summary>The time of <see cref="Count"/>, in the units of <see cref="OperatorFacts.Work"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double PredictWork(Graph graph)
    {
        ReadOnlySpan<int> offsets = graph.Offsets.Span, neighbors = graph.Neighbors.Span;
        double scanned = 0;
        for (int v = 0; v < graph.VertexCount; v++)
        {
            int degree = offsets[v + 1] - offsets[v], higher = 0;
            foreach (int u in neighbors[offsets[v]..offsets[v + 1]])
            {
                higher += offsets[u + 1] - offsets[u] >= degree + (u < v ? 1 : 0) ? 1 : 0;
            }

            scanned += (double)higher * (degree - higher);
        }

        // Starting a list costs far more than one step along it.
        return (28 * scanned) + (900.0 * graph.EdgeCount);
    }

    public static long Count<T>(Graph graph, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = graph.VertexCount;
        Span<int> starts = workspace.Take<int>(size + 1), order = workspace.Take<int>(size + 1), ranks = workspace.Take<int>(size + 1);
        Span<int> lists = workspace.Take<int>((int)(2 * graph.EdgeCount));
        int parts = WorkerPool.PartsFor(workspace.Pool, 900.0 * graph.EdgeCount / Rounds, Math.Min(MaxParts, workspace.Pool?.ThreadCount ?? 1));
        DegreeOrder.Orient(graph, starts, order, ranks, lists, workspace.Pool, parts);

        Span2D<byte> marks = workspace.Take<byte>(parts, size);
        Span<long> counts = stackalloc long[MaxParts];
        marks.Clear();
        for (int round = 0; round < Rounds; round++)
        {
            workspace.CancellationToken.ThrowIfCancellationRequested();
            WorkerPool.Run(workspace.Pool, parts, new Job(starts, lists, marks, counts, round));
            workspace.Progress?.Report((round + 1.0) / Rounds);
        }

        long total = 0;
        foreach (long count in counts)
        {
            total += count;
        }

        return total;
    }

    private readonly ref struct Job(ReadOnlySpan<int> starts, ReadOnlySpan<int> lists, Span2D<byte> marks, Span<long> counts, int round) : IParallelJob
    {
        private readonly ReadOnlySpan<int> _starts = starts;
        private readonly ReadOnlySpan<int> _lists = lists;
        private readonly Span2D<byte> _marks = marks;
        private readonly Span<long> _counts = counts;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            ReadOnlySpan<int> starts = _starts, lists = _lists;
            ref byte marks = ref _marks.DangerousGetReferenceAt(part, 0);
            long count = 0, size = starts.Length - 1;

            // Work grows with the rank, so the parts take interleaved grains.
            for (long first = (((long)round * parts) + part) * VerticesPerGrain; first < size; first += (long)Rounds * parts * VerticesPerGrain)
            {
                for (int u = (int)first; u < Math.Min(size, first + VerticesPerGrain); u++)
                {
                    ReadOnlySpan<int> list = lists[starts[u]..starts[u + 1]];
                    Mark(list, ref marks, 1);
                    foreach (int v in list.Length < 2 ? default : list)
                    {
                        count += CountMarked(lists[starts[v]..starts[v + 1]], ref marks);
                    }

                    Mark(list, ref marks, 0);
                }
            }

            _counts[part] += count;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Mark(ReadOnlySpan<int> list, ref byte marks, byte value)
        {
            foreach (int v in list)
            {
                Unsafe.Add(ref marks, (uint)v) = value;
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static int CountMarked(ReadOnlySpan<int> list, ref byte marks)
        {
            ref uint vertices = ref Unsafe.As<int, uint>(ref MemoryMarshal.GetReference(list));
            int count = 0;
            nint i = 0;
            for (; i + 4 <= list.Length; i += 4)
            {
                count += Unsafe.Add(ref marks, Unsafe.Add(ref vertices, i)) + Unsafe.Add(ref marks, Unsafe.Add(ref vertices, i + 1))
                    + Unsafe.Add(ref marks, Unsafe.Add(ref vertices, i + 2)) + Unsafe.Add(ref marks, Unsafe.Add(ref vertices, i + 3));
            }

            for (; i < list.Length; i++)
            {
                count += Unsafe.Add(ref marks, Unsafe.Add(ref vertices, i));
            }

            return count;
        }
    }
}
