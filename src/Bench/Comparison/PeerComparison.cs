namespace RandSimd.Bench;

/// <summary>Our time beside each peer's and each exact method's, on one thread in double.</summary>
internal sealed class PeerComparison(Report report)
{
    private const int Width = BlockProducts.Width;

    // A rival that computes something else, or nothing, has no result to agree with.
    private const double Unrelated = double.PositiveInfinity;

    public static IReadOnlyDictionary<string, Action<PeerComparison>> Groups { get; } = new OrderedDictionary<string, Action<PeerComparison>>
    {
        ["dense"] = c => c.DenseRows(),
        ["sparse"] = c => c.SparseRows(),
        ["graphs"] = c => c.GraphRows(),
        ["logdet"] = c => c.LogDeterminantRow(),
        ["svd"] = c => c.SvdRows(),
        ["sampling"] = c => c.SamplingRows(),
        ["sketches"] = c => c.SketchRows(),
        ["operators"] = c => c.OperatorRows(),
        ["readers"] = c => c.ReaderRow(),
    };

    public static void Run(Report report, IEnumerable<string> groups)
    {
        report.Header("Work", "RandSimd", "Against", "Its time", "Its time / ours");
        foreach (string group in groups)
        {
            Groups[group](new(report));
        }
    }

    private void DenseRows()
    {
        DenseMatrix<double> a = Inputs.Dense(4000, 4000, seed: 0);
        BlockProduct<double> block = new(a, Width), vector = new(a, 1), square = new(Inputs.Dense(2000, 2000, seed: 0), 2000);
        using (ExternalPeer blas = ExternalPeer.OpenBlas(a, block.Input), eigen = ExternalPeer.Eigen(a, block.Input))
        {
            Rows("Dense 4,000² × 32", block.Run, blas.Rival, eigen.Rival, ManagedPeers.NumFlat(a, block.Input), ManagedPeers.MathNet(a, block.Input), Rival.Of("FMA peak", block.Peak, Unrelated));
        }

        using (ExternalPeer blas = ExternalPeer.OpenBlas(a, vector.Input))
        {
            Rows("Dense 4,000² × 1", vector.Run, blas.Rival);
        }

        using (ExternalPeer blas = ExternalPeer.OpenBlas(square.Matrix, square.Input), eigen = ExternalPeer.Eigen(square.Matrix, square.Input))
        {
            Rows("Square product, n = 2,000", square.Run, blas.Rival, eigen.Rival, Rival.Of("FMA peak", square.Peak, Unrelated));
        }
    }

    private void SparseRows()
    {
        foreach (int size in new[] { 10_000, 200_000 })
        {
            var block = new BlockProduct<double>(Inputs.Sparse(size, size, perRow: 20), Width);
            using ExternalPeer eigen = ExternalPeer.Eigen(block.Matrix, block.Input), scipy = ExternalPeer.Python("SciPy", "csr", block.Matrix, block.Input);
            Rows($"CSR {size:N0}², 20 a row, × 32", block.Run, eigen.Rival, scipy.Rival, ManagedPeers.MathNet(block.Matrix, block.Input));
        }
    }

    private void GraphRows()
    {
        if (!HasData("wiki-Vote"))
        {
            return;
        }

        WikiVote estimated = new() { Method = EstimateMethod.HutchPlusPlus }, exact = new() { Method = EstimateMethod.Exact };
        estimated.Setup();
        exact.Setup();
        CsrMatrix<double> b = exact.Graph.ToMatrix<double>();
        using ExternalPeer scipy = ExternalPeer.Python("SciPy", "hutchpp", b, []), igraph = ExternalPeer.Python("igraph", "triangles", b, []);
        Rows("wiki-Vote, Hutch++, 96 mat-vecs of B³ as an operator", estimated.TraceOfCube, scipy.Rival.Within(Rival.SamplingError));
        Rows("The same by `EstimateTriangles`", estimated.Triangles, scipy.Rival.Within(Rival.SamplingError), Rival.Of("our exact count", exact.Triangles, Rival.SamplingError));
        Rows("wiki-Vote, exact triangles", exact.Triangles, igraph.Rival);
    }

    private void LogDeterminantRow()
    {
        if (HasData("bcsstk16"))
        {
            var suite = new LogDeterminant();
            using var numpy = ExternalPeer.Python("NumPy", "logdet", suite.Matrix, []);
            Rows("bcsstk16, log-determinant, 32 probes × 50 steps", suite.Estimate, numpy.Rival.Within(1e-3));
        }
    }

    private void SvdRows()
    {
        Row("dense 10,000 × 2,000", new DenseSvdSuite());
        Row("CSR 100,000 × 20,000, 20 a row", new SparseSvdSuite());

        void Row(string work, SvdSuite suite)
        {
            using var peer = ExternalPeer.Python("scikit-learn", "svd", suite.Matrix, []);
            Rows($"SVD of rank 22 + 10, 2 power steps, {work}", suite.Projection, peer.Rival.Within(Rival.SamplingError));
        }
    }

    private void SamplingRows()
    {
        var draws = new AliasDraws();
        var weights = new DenseMatrix<double>(1, draws.Weights.Length, draws.Weights);
        using ExternalPeer scipy = ExternalPeer.Python("SciPy", "alias", weights, []), gsl = ExternalPeer.Gsl(weights);
        Rows("10⁶ draws from 1,000 weights", draws.Bulk, scipy.Rival.Within(Rival.SamplingError), gsl.Rival.Within(Rival.SamplingError));

        var product = new SampledProduct();
        Rows("Product at n = 4,000, 200 samples", product.Sampled, Rival.Of("our exact product", product.Exact, 0.25));

        var norm = new SampledNorm();
        var exact = Rival.Of("`TensorPrimitives.SumOfSquares`", norm.Exact, Rival.SamplingError);
        Rows("Squared norm of 10⁷, 10⁴ samples, entries' bound given", norm.Bounded, exact);
        Rows("The same, bound not given", norm.Scanned, exact);
        Rows("The same, magnitude weights", norm.Weighted, exact);
    }

    private void SketchRows()
    {
        var counts = new CountUpdates();
        var bitFaster = Rival.Of($"{Rival.Versioned<BitFaster.Caching.Lfu.CmSketch<long>>("BitFaster")} `CmSketch`", counts.BitFaster, Unrelated);
        Rows("10⁶ CountSketch updates, 5 × 4,096, batched", counts.Batched, bitFaster, Rival.Of("`Dictionary`, exact", counts.Dictionary, Unrelated));
        Rows("The same, one at a time", counts.OneByOne, bitFaster);

        var edges = new EdgeUpdates();
        Rows("2²⁰ edge updates at n = 2¹³, batched", edges.Batched, Rival.Of("one edge and one XxHash3 at a time", edges.Plain, Unrelated));
    }

    private void OperatorRows()
    {
        var own = new OwnOperators();
        Rows("`[LinearOperator]` from entries, 1,000² × 32", own.EntryGenerated, Rival.Of("our delegate adapter", own.EntryDelegate));
        Rows("`[LinearOperator]` from a stencil, 10,000² × 32", own.VectorGenerated, Rival.Of("our delegate adapter", own.VectorDelegate));
    }

    private void ReaderRow()
    {
        using var files = new TextFiles(1_000_000);
        using var scipy = ExternalPeer.Python("SciPy", "mmread", new DenseMatrix<double>(0, 0, default), [], files.MatrixPath);
        Rows("Reading Matrix Market, 10⁶ entries", files.ReadMatrix, scipy.Rival);
    }

    private bool HasData(string work)
    {
        if (!PublicData.IsAvailable)
        {
            report.Row(work, "", "missing: RANDSIMD_DATA is not set", "", "");
        }

        return PublicData.IsAvailable;
    }

    private void Rows(string work, Func<double> ours, params Rival[] rivals)
    {
        var best = new Queue<Timed>(Timing.Race(Timing.Rounds, [Timing.Of(ours), .. rivals.Select(rival => rival.Run).OfType<Func<Timed>>()]));
        Timed our = best.Dequeue();
        string[] first = [work, Timing.Format(our.Seconds)];
        foreach (Rival rival in rivals)
        {
            report.Row([.. first, rival.Name, .. rival.Run is null ? ["missing", ""] : Outcome(rival, best.Dequeue())]);
            first = ["", ""];
        }

        string[] Outcome(Rival rival, Timed their)
        {
            bool agrees = rival.Tolerance == Unrelated || Math.Abs((their.Result / our.Result) - 1) <= rival.Tolerance;
            report.Check(agrees, $"{work}: we get {our.Result}, and {rival.Name} gets {their.Result}.");
            return [Timing.Format(their.Seconds), agrees ? $"{their.Seconds / our.Seconds:0.00}" : "results differ"];
        }
    }
}
