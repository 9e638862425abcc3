using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The connected components of a graph under edge insertions and deletions, in O(log³ n) bits a vertex however many edges there are (Ahn, Guha and McGregor).</summary>
/// <remarks>
/// Multiplicities count: an edge inserted twice and deleted once is there. They must stay below 2³¹/n, with n rounded up to a power of two.
/// Self-loops are ignored, and updates allocate nothing. The updates must not depend on the seed or on a spanning forest that it gave.
/// </remarks>
public sealed class ConnectivitySketch : Sketch
{
    // A batch is grouped by vertex, so that each vertex's buckets are fetched once for about this many edges.
    private const int GroupedPerVertex = 192;
    private const int MaxGrouped = 1 << 26;

    private readonly IncidenceCode _code;
    private readonly int[] _groupEnds;
    private readonly int[] _grouped;

    /// <summary>Makes the sketch of a graph without edges.</summary>
    /// <param name="vertexCount">The vertices are 0 to n − 1. About 800,000 fit into the 16 GiB that a sketch may have.</param>
    /// <param name="rounds">Up to 128; log₂ n + 13 by default. Each one more makes running out of them at least three times as rare.</param>
    /// <param name="seed">Picks the hash functions.</param>
    public ConnectivitySketch(int vertexCount, int? rounds = null, ulong seed = 0)
        : this(HeaderFor(vertexCount, 0, vertexCount, seed, rounds), null)
    {
    }

    internal ConnectivitySketch(SketchHeader header, long[]? words)
        : base(header, words) => (_code, _groupEnds, _grouped) = (new IncidenceCode(header), new int[HeldCount + 1], new int[CountGrouped(header)]);

    /// <summary>The vertices of the whole graph.</summary>
    public int VertexCount => _code.VertexCount;

    /// <summary>The most rounds that a query can take.</summary>
    public int Rounds => _code.Rounds;

    /// <summary>The first vertex whose part it holds: 0, unless it came from <see cref="ForVertices"/>.</summary>
    public int FirstVertex => Header.Shape.Third;

    /// <summary>The vertices whose parts it holds: all, unless it came from <see cref="ForVertices"/>.</summary>
    public int HeldCount => Header.Shape.Fourth;

    internal IncidenceCode Code => _code;

    /// <summary>The part of a sketch that belongs to a range of vertices. It counts the ends of edges that lie in the range, and can be added to any sketch that holds the range.</summary>
    /// <param name="vertexCount">The vertices of the whole graph, up to 2²⁴.</param>
    /// <param name="firstVertex">The start of the range.</param>
    /// <param name="heldCount">Its length.</param>
    /// <param name="rounds">Up to 128; log₂ n + 13 by default.</param>
    /// <param name="seed">Picks the hash functions.</param>
    public static ConnectivitySketch ForVertices(int vertexCount, int firstVertex, int heldCount, int? rounds = null, ulong seed = 0) =>
        new(HeaderFor(vertexCount, firstVertex, heldCount, seed, rounds), null);

    /// <summary>One vertex's message, from its own neighbours alone. A server that adds every vertex's to a whole sketch can find the components.</summary>
    /// <param name="vertexCount">The vertices of the whole graph.</param>
    /// <param name="vertex">The one that sends it.</param>
    /// <param name="neighbors">Its neighbours. Each of them must list it as often in turn.</param>
    /// <param name="rounds">The rounds that all share; log₂ n + 13 by default.</param>
    /// <param name="seed">The seed that all share.</param>
    public static ConnectivitySketch CreateMessage(int vertexCount, int vertex, ReadOnlySpan<int> neighbors, int? rounds = null, ulong seed = 0)
    {
        ConnectivitySketch message = ForVertices(vertexCount, vertex, 1, rounds, seed);
        CsrStructure.RequireInRange(neighbors, vertexCount, nameof(neighbors));
        message._code.Add(message.Words, vertex, neighbors, 1);
        return message;
    }

    /// <summary>The bytes that a whole sketch takes, but for a few hundred. A tenth of them or less is room for grouping batches.</summary>
    /// <param name="vertexCount">The vertices.</param>
    /// <param name="rounds">The rounds; log₂ n + 13 by default.</param>
    public static long GetByteCount(int vertexCount, int? rounds = null)
    {
        SketchHeader header = HeaderFor(vertexCount, 0, vertexCount, 0, rounds);
        return (8 * IncidenceCode.CountWords(vertexCount, header.Shape.Second, 0, vertexCount)) + (4L * (vertexCount + CountGrouped(header)));
    }

    /// <summary>Inserts or deletes an edge.</summary>
    /// <remarks>It changes one bucket for each round at each end.</remarks>
    /// <param name="source">One end.</param>
    /// <param name="target">The other.</param>
    /// <param name="delta">What to add to its multiplicity: 1 inserts it, and −1 deletes it.</param>
    public void Update(int source, int target, int delta)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)source, (uint)VertexCount, nameof(source));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)target, (uint)VertexCount, nameof(target));
        AddEnd(source, target, delta);
        AddEnd(target, source, delta);
    }

    /// <summary>Inserts or deletes many edges, several times as fast once there are some dozens for each vertex. If one is out of range, nothing is changed.</summary>
    /// <param name="sources">One end of each.</param>
    /// <param name="targets">The other.</param>
    /// <param name="delta">What to add to each multiplicity.</param>
    public void UpdateMany(ReadOnlySpan<int> sources, ReadOnlySpan<int> targets, int delta) => Update(sources, targets, default, delta);

    /// <summary>The same, with insertions and deletions mixed.</summary>
    /// <param name="sources">One end of each.</param>
    /// <param name="targets">The other.</param>
    /// <param name="deltas">What to add to each multiplicity. 1 and −1 are the fast ones.</param>
    public void UpdateMany(ReadOnlySpan<int> sources, ReadOnlySpan<int> targets, ReadOnlySpan<int> deltas)
    {
        Throw.IfLengthsDiffer(sources.Length, nameof(sources), deltas.Length, nameof(deltas));
        Update(sources, targets, deltas, 1);
    }

    /// <summary>Finds the components and a spanning forest, in O(n) memory. It leaves the sketch as it is. A wrong answer needs a 64-bit fingerprint to collide.</summary>
    /// <param name="cancellationToken">Checked between rounds.</param>
    /// <exception cref="ConnectivityException">The rounds ran out, or the query met an edge that cannot be right.</exception>
    /// <exception cref="InvalidOperationException">The sketch holds only some of the vertices.</exception>
    public ConnectedComponents FindComponents(CancellationToken cancellationToken = default)
    {
        if (HeldCount != VertexCount)
        {
            throw new InvalidOperationException($"This is {this}; add it to a whole one first.");
        }

        var search = new Boruvka(_code);
        int[] next = new int[VertexCount];
        for (int round = 0; round <= Rounds; round++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            SumComponents(search.Roots, round % Rounds, next, (root, sum) => search.Visit(root, sum, mayDraw: round < Rounds));
            if (!search.TryAdvance())
            {
                return search.ToComponents();
            }
        }

        throw new ConnectivityException(ConnectivityFault.OutOfRounds);
    }

    /// <inheritdoc/>
    public override ConnectivitySketch CreateEmpty() => new(Header, null);

    /// <summary>A whole sketch that can be combined only with those of the same <see cref="SketchHeader.Naming"/>.</summary>
    internal static ConnectivitySketch ForNames(int vertexCount, ulong naming, ulong seed, int? rounds) => new(HeaderFor(vertexCount, 0, vertexCount, seed, rounds) with { Naming = naming }, null);

    private protected override bool Accepts(SketchHeader other) => other with { Shape = other.Shape with { Third = FirstVertex, Fourth = HeldCount } } == Header
        && other.Shape.Third >= FirstVertex && other.Shape.Third + other.Shape.Fourth <= FirstVertex + HeldCount;

    private protected override void Combine(Sketch other, bool subtract) =>
        Combine<long>(Words.AsSpan((other.Header.Shape.Third - FirstVertex) * _code.WordsPerVertex, other.Words.Length), other.Words, subtract);

    private static SketchHeader HeaderFor(int vertexCount, int firstVertex, int heldCount, ulong seed, int? rounds) =>
        new(SketchKind.Connectivity, seed, (vertexCount, rounds ?? IncidenceCode.UsualRounds(vertexCount), firstVertex, heldCount));

    private static int CountGrouped(SketchHeader header)
    {
        long words = IncidenceCode.CountWords(header.Shape.First, header.Shape.Second, header.Shape.Third, header.Shape.Fourth);
        return (int)Math.Clamp(Math.Min((long)GroupedPerVertex * header.Shape.Fourth, words / 6), 2, MaxGrouped);
    }

    private bool Holds(int vertex) => (uint)(vertex - FirstVertex) < (uint)HeldCount;

    private Span<long> Buckets(int vertex) => Words.AsSpan((vertex - FirstVertex) * _code.WordsPerVertex, _code.WordsPerVertex);

    private void AddEnd(int vertex, int neighbor, long delta)
    {
        if (Holds(vertex))
        {
            _code.Add(Buckets(vertex), vertex, [neighbor], delta);
        }
    }

    /// <summary>Hands over the sum of one round's buckets for each root. The list that chains each one's vertices is scratch.</summary>
    private void SumComponents(int[] roots, int round, int[] next, Action<int, ReadOnlySpan<long>> visit)
    {
        Array.Fill(next, -1);
        for (int vertex = 0; vertex < roots.Length; vertex++)
        {
            if (roots[vertex] >= 0 && roots[vertex] != vertex)
            {
                (next[vertex], next[roots[vertex]]) = (next[roots[vertex]], vertex);
            }
        }

        Span<long> sum = stackalloc long[2 * _code.Levels];
        for (int root = 0; root < roots.Length; root++)
        {
            if (roots[root] == root)
            {
                sum.Clear();
                for (int vertex = root; vertex >= 0; vertex = next[vertex])
                {
                    _code.AddRound(Buckets(vertex), round, sum);
                }

                visit(root, sum);
            }
        }
    }

    private void Update(ReadOnlySpan<int> sources, ReadOnlySpan<int> targets, ReadOnlySpan<int> deltas, int factor)
    {
        Throw.IfLengthsDiffer(sources.Length, nameof(sources), targets.Length, nameof(targets));
        CsrStructure.RequireInRange(sources, VertexCount, nameof(sources));
        CsrStructure.RequireInRange(targets, VertexCount, nameof(targets));
        for (int done = 0, count; done < sources.Length; done += count)
        {
            count = Math.Min(_grouped.Length / 2, sources.Length - done);
            ReadOnlySpan<int> own = deltas.IsEmpty ? default : deltas.Slice(done, count);
            if (count >= HeldCount && !own.ContainsAnyExcept(1, -1))
            {
                UpdateGrouped(sources.Slice(done, count), targets.Slice(done, count), own, factor);
                continue;
            }

            for (int i = done; i < done + count; i++)
            {
                Update(sources[i], targets[i], deltas.IsEmpty ? factor : deltas[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateGrouped(ReadOnlySpan<int> sources, ReadOnlySpan<int> targets, ReadOnlySpan<int> signs, int factor)
    {
        // The ends that lie outside the range make one more group, which is left alone.
        (int[] ends, int[] grouped, int first, uint held) = (_groupEnds, _grouped, FirstVertex, (uint)HeldCount);
        Array.Clear(ends);
        for (int i = 0; i < sources.Length; i++)
        {
            ends[Math.Min((uint)(sources[i] - first), held)]++;
            ends[Math.Min((uint)(targets[i] - first), held)]++;
        }

        CsrStructure.Accumulate(ends);
        for (int i = 0; i < sources.Length; i++)
        {
            int deleted = signs.IsEmpty ? 0 : signs[i] >> 31;
            grouped[--ends[Math.Min((uint)(sources[i] - first), held)]] = targets[i] ^ deleted;
            grouped[--ends[Math.Min((uint)(targets[i] - first), held)]] = sources[i] ^ deleted;
        }

        for (int i = 0; i < held; i++)
        {
            _code.Add(Buckets(first + i), first + i, grouped.AsSpan(ends[i]..ends[i + 1]), factor);
        }
    }
}
