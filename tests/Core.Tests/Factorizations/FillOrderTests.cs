namespace RandSimd.Tests;

public class FillOrderTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(500)]
    public void AForestHasNoFill(int size)
    {
        var random = new Random(size);
        IEnumerable<int> children = Enumerable.Range(0, size).Where(i => i % 50 > 0);
        var forest = new Adjacency(size, children.Select(i => (i, random.Next(i))));
        Assert.Equal(size + (forest.Neighbors.Length / 2), forest.CountEntries(forest.Order()));
    }

    // The entries are those that SuiteSparse 5.12's AMD gives.
    [Theory]
    [InlineData(80, 1, 120_766)]
    [InlineData(30, 30, 5_605_774)]
    public void AGridFillsNoMoreThanInSuiteSparse(int side, int layers, long entries)
    {
        Adjacency grid = Adjacency.Grid(side, layers);
        Assert.InRange(grid.CountEntries(grid.Order()), 0, entries);
    }

    [Fact]
    public void RandomGraphsFillAboutAsLittleAsByExactDegrees()
    {
        long entries = 0;
        long exactEntries = 0;
        for (int seed = 0; seed < 100; seed++)
        {
            Adjacency graph = Adjacency.Random(seed);
            entries += graph.CountEntries(graph.Order());
            exactEntries += graph.CountEntriesByExactDegrees();
        }

        Assert.InRange(entries, 0, 1.02 * exactEntries);
    }

    [Fact]
    public void TheLimitOnEntriesIsExact()
    {
        for (int seed = 0; seed < 100; seed++)
        {
            Adjacency graph = Adjacency.Random(seed);
            long entries = graph.CountEntries(graph.Order());
            Assert.True(graph.TryOrder(OrderLimits.None with { FactorEntries = entries }));
            Assert.False(graph.TryOrder(OrderLimits.None with { FactorEntries = entries - 1 }));
        }
    }

    [Fact]
    public void TheGuessedWorkIsWithinAFactorOfTwoOnAMesh()
    {
        Adjacency grid = Adjacency.Grid(60, layers: 1);
        double guess = FillOrder.GuessWork(grid.Size, grid.Neighbors.Length);
        Assert.True(grid.TryOrder(OrderLimits.None with { Work = 2 * guess }));
        Assert.False(grid.TryOrder(OrderLimits.None with { Work = guess / 2 }));
    }

    [Fact]
    public void DenseRowsGoLastAndCostLittle()
    {
        const int Size = 3000;
        int[] hubs = [0, 1700];
        IEnumerable<int> rows = Enumerable.Range(0, Size);
        var graph = new Adjacency(Size, rows.SelectMany(i => new[] { (i, i / 2), (i, hubs[0]), (i, hubs[1]) }));
        Assert.Equal(hubs, graph.Order()[^2..]);
        Assert.True(graph.TryOrder(OrderLimits.None with { Work = FillOrder.GuessWork(Size, graph.Neighbors.Length) }));
    }

    [Fact]
    public void ScratchOfAnyContentGivesTheSameOrderWithoutAllocating()
    {
        Adjacency grid = Adjacency.Grid(10, layers: 10);
        int[] expected = grid.Order();
        int[] order = new int[grid.Size];
        float[] scratch = new float[FillOrder.GetScratchLength<float>(grid.Size, grid.Neighbors.Length)];
        foreach (float content in new[] { 0, float.NaN, float.MaxValue })
        {
            Array.Fill(scratch, content);
            long before = GC.GetAllocatedBytesForCurrentThread();
            FillOrder.TryFind<float>(grid.Offsets, grid.Neighbors, order, OrderLimits.None, new(scratch));
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            Assert.Equal(expected, order);
        }
    }

    [Fact]
    public void StampsStartAgainBeforeTheyOverflow()
    {
        Workspace<double> workspace = new(new double[QuotientGraph.GetScratchLength<double>(2, 0)]);
        QuotientGraph graph = QuotientGraph.Load([0, 0, 0], [], ref workspace);
        const int Range = int.MaxValue / 3;
        graph.Nodes[1].Absorb();
        for (int pass = 0; pass < 7; pass++)
        {
            int stamp = graph.NewStamp(Range);
            Assert.InRange(stamp, graph.Nodes[0].Mark + 1, int.MaxValue - Range);
            Assert.Equal(QuotientNode.Absorbed, graph.Nodes[1].Mark);
            graph.Nodes[0].Mark = stamp + Range;
        }
    }

    [Fact]
    public void CancellingThrows()
    {
        Adjacency grid = Adjacency.Grid(5, layers: 1);
        Assert.Throws<OperationCanceledException>(() => FillOrder.TryFind(
            grid.Offsets,
            grid.Neighbors,
            new int[grid.Size],
            OrderLimits.None,
            new Workspace<double> { CancellationToken = new(canceled: true) }));
    }

    private sealed class Adjacency
    {
        private readonly HashSet<int>[] _rows;

        public Adjacency(int size, IEnumerable<(int, int)> edges)
        {
            _rows = [.. Enumerable.Range(0, size).Select(_ => new HashSet<int>())];
            foreach ((int i, int j) in edges.Where(edge => edge.Item1 != edge.Item2))
            {
                _rows[i].Add(j);
                _rows[j].Add(i);
            }

            Neighbors = [.. _rows.SelectMany(row => row)];
            Offsets = new int[size + 1];
            for (int i = 0; i < size; i++)
            {
                Offsets[i + 1] = Offsets[i] + _rows[i].Count;
            }
        }

        public int Size => _rows.Length;

        public int[] Offsets { get; }

        public int[] Neighbors { get; }

        public static Adjacency Grid(int side, int layers)
        {
            int size = side * side * layers;
            (int Stride, int Length)[] axes = [(1, side), (side, side), (side * side, layers)];
            return new(
                size,
                from i in Enumerable.Range(0, size)
                from axis in axes
                where (i / axis.Stride % axis.Length) + 1 < axis.Length
                select (i, i + axis.Stride));
        }

        /// <summary>A union of small cliques, in unsorted rows that are too short to count as dense.</summary>
        public static Adjacency Random(int seed)
        {
            var random = new Random(seed);
            int size = random.Next(2, 70);
            int[] rows = [.. Enumerable.Range(0, size)];
            return new(
                size,
                from _ in Enumerable.Range(0, random.Next(2 * size))
                let clique = random.GetItems(rows, 2 + (seed % 3))
                from i in clique
                from j in clique
                select (i, j));
        }

        public bool TryOrder(OrderLimits limits) =>
            FillOrder.TryFind<double>(Offsets, Neighbors, new int[Size], limits, default);

        public int[] Order()
        {
            int[] order = new int[Size];
            Assert.True(FillOrder.TryFind<double>(Offsets, Neighbors, order, OrderLimits.None, default));
            Assert.Equal(Enumerable.Range(0, Size), order.Order());
            return order;
        }

        /// <summary>A column of the factor passes its later rows on to the first of them.</summary>
        public long CountEntries(int[] order)
        {
            int[] place = [.. Enumerable.Range(0, Size).OrderBy(k => order[k])];
            HashSet<int>[] columns = [.. order.Select(row => _rows[row].Select(j => place[j]).ToHashSet())];
            long entries = Size;
            for (int k = 0; k < Size; k++)
            {
                HashSet<int> column = columns[k];
                column.RemoveWhere(row => row <= k);
                entries += column.Count;
                if (column.Count > 0)
                {
                    columns[column.Min()].UnionWith(column);
                }

                columns[k] = [];
            }

            return entries;
        }

        /// <summary>The plain minimum degree order, on the elimination graph itself.</summary>
        public long CountEntriesByExactDegrees()
        {
            var left = _rows.Index().ToDictionary(row => row.Index, row => row.Item.ToHashSet());
            long entries = Size;
            while (left.Count > 0)
            {
                (int pivot, HashSet<int> clique) = left.MinBy(row => row.Value.Count);
                left.Remove(pivot);
                entries += clique.Count;
                foreach (int i in clique)
                {
                    left[i].UnionWith(clique);
                    left[i].ExceptWith([i, pivot]);
                }
            }

            return entries;
        }
    }
}
