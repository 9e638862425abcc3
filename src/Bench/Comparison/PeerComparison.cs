using System.Diagnostics;
using System.Runtime.InteropServices;

namespace RandSimd.Bench;

/// <summary>Times the suites' work and each peer's in turn, and prints the best times as a Markdown table.</summary>
internal sealed class PeerComparison(TextWriter output)
{
    private const int Rounds = 7;
    private const double SecondsPerTurn = 0.15;
    private const double Rounding = 1e-9;

    // Two estimates on different probes agree only to their sampling error.
    private const double Sampling = 0.04;

    private bool _agreed = true;

    /// <summary>Returns 1 if a peer's result differs from ours.</summary>
    public static int Run(TextWriter output)
    {
        output.WriteLine($"{RuntimeInformation.FrameworkDescription}, {Simd.VectorBits}-bit vectors, one thread, double");
        output.WriteLine();
        output.WriteLine("| Work | RandSimd | Peer | Its time | Its time / ours |");
        output.WriteLine("|---|---|---|---|---|");
        var comparison = new PeerComparison(output);
        var dense = new DenseTimesBlock();
        comparison.Row("Dense 4000² × 32", dense.Ours, "FMA peak", () => Time(dense.Peak), double.PositiveInfinity);
        comparison.ProductRows("Dense 4000² × 32", dense, "dense");
        comparison.ProductRows("CSR 10,000², 20 a row, × 32", new CsrTimesBlock(), "csr");
        var own = new OwnOperators();
        comparison.Row("`[LinearOperator]` from entries, 1,000² × 32", own.EntryGenerated, "our delegate adapter", () => Time(own.EntryDelegate), Rounding);
        comparison.Row("`[LinearOperator]` from a stencil, 10,000² × 32", own.VectorGenerated, "our delegate adapter", () => Time(own.VectorDelegate), Rounding);
        comparison.SamplingRows();
        comparison.SketchRows();
        comparison.ReaderRow();
        comparison.SvdRow("Dense 10,000 × 2,000", new DenseSvdSuite());
        comparison.SvdRow("CSR 100,000 × 20,000, 20 a row", new SparseSvdSuite());
        if (PublicData.IsAvailable)
        {
            comparison.GraphRows();
            comparison.LogDeterminantRow();
        }
        else
        {
            output.WriteLine("| wiki-Vote, bcsstk16 | skipped: RANDSIMD_DATA is not set | | | |");
        }

        return comparison._agreed ? 0 : 1;
    }

    public static (double Seconds, double Result) Time(Func<double> work)
    {
        long start = Stopwatch.GetTimestamp();
        double result = work();
        return (Stopwatch.GetElapsedTime(start).TotalSeconds, result);
    }

    private static double Turn(Func<(double Seconds, double Result)> time)
    {
        double best = double.PositiveInfinity;
        for (long start = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(start).TotalSeconds < SecondsPerTurn;)
        {
            best = Math.Min(best, time().Seconds);
        }

        return best;
    }

    private void ProductRows(string work, BlockProduct product, string peerWork)
    {
        Row(work, product.Ours, "Math.NET 5.0", () => Time(product.MathNet5), Rounding);
        using var peer = new PythonPeer(peerWork, product.Stored, product.Input);
        Row(work, product.Ours, peer.Label, peer.Time, Rounding);
    }

    private void SamplingRows()
    {
        var draws = new AliasDraws();
        using var scipy = new PythonPeer("alias", new DenseMatrix<double>(1, draws.Weights.Length, draws.Weights), []);
        Row("10⁶ draws from 1,000 weights", draws.Bulk, scipy.Label, scipy.Time, Sampling);

        var product = new SampledProduct();
        Row("Product at n = 4,000, 200 samples", product.Sampled, "our exact product", () => Time(product.Exact), double.PositiveInfinity);

        var norm = new SampledNorm();
        Row("Squared norm of 10⁷, 10⁴ samples, entries' bound given", norm.Bounded, "`TensorPrimitives.SumOfSquares`", () => Time(norm.Exact), Sampling);
        Row("The same, bound not given", norm.Scanned, "`TensorPrimitives.SumOfSquares`", () => Time(norm.Exact), Sampling);
        Row("The same, magnitude weights", norm.Weighted, "`TensorPrimitives.SumOfSquares`", () => Time(norm.Exact), Sampling);
    }

    private void SketchRows()
    {
        var counts = new CountUpdates();
        Row("10⁶ CountSketch updates, 5 × 4,096, batched", counts.Batched, "BitFaster 2.6.1 `CmSketch`", () => Time(counts.BitFaster), double.PositiveInfinity);
        Row("The same", counts.Batched, "`Dictionary`, exact", () => Time(counts.Dictionary), double.PositiveInfinity);
        Row("The same, one at a time", counts.OneByOne, "BitFaster 2.6.1 `CmSketch`", () => Time(counts.BitFaster), double.PositiveInfinity);

        var edges = new EdgeUpdates();
        Row("2²⁰ edge updates at n = 2¹³, batched", edges.Batched, "one edge and one XxHash3 at a time", () => Time(edges.Plain), double.PositiveInfinity);
    }

    private void ReaderRow()
    {
        using var files = new TextFiles(1_000_000);
        using var peer = new PythonPeer("mmread", new DenseMatrix<double>(0, 0, default), [], files.MatrixPath);
        Row("Reading Matrix Market, 10⁶ entries", files.ReadMatrix, peer.Label, peer.Time, Rounding);
    }

    private void SvdRow(string work, SvdSuite suite)
    {
        using var peer = new PythonPeer("svd", suite.Matrix, [suite.Matrix.Rows, suite.Matrix.Columns]);
        Row($"{work}, SVD: rank 22 + 10, 2 power steps", suite.Projection, peer.Label, peer.Time, Sampling);
    }

    private void GraphRows()
    {
        WikiVote estimated = new() { Method = EstimateMethod.HutchPlusPlus }, exact = new() { Method = EstimateMethod.Exact };
        estimated.Setup();
        exact.Setup();
        using PythonPeer scipy = new("hutchpp", exact.Graph.ToMatrix<double>(), []), igraph = new("triangles", exact.Graph.ToMatrix<double>(), []);
        Row("wiki-Vote, Hutch++, 96 mat-vecs of B³ as an operator", estimated.TraceOfCube, scipy.Label, scipy.Time, Sampling);
        Row("wiki-Vote, Hutch++, 96 mat-vecs, `EstimateTriangles`", estimated.Triangles, scipy.Label, scipy.Time, Sampling);
        Row("wiki-Vote, Hutch++, 96 mat-vecs, `EstimateTriangles`", estimated.Triangles, "our exact count", () => Time(exact.Triangles), Sampling);
        Row("wiki-Vote, exact count", exact.Triangles, igraph.Label, igraph.Time, Rounding);
    }

    private void LogDeterminantRow()
    {
        var suite = new LogDeterminant();
        using var peer = new PythonPeer("logdet", suite.Matrix, []);
        Row("bcsstk16, log-determinant, 32 probes × 50 steps", suite.Estimate, peer.Label, peer.Time, 1e-3);
    }

    private void Row(string work, Func<double> ours, string? peer, Func<(double Seconds, double Result)> timePeer, double tolerance)
    {
        if (peer is null)
        {
            output.WriteLine($"| {work} | | missing: it needs python3 with SciPy, scikit-learn and igraph | | |");
            return;
        }

        double ourBest = double.PositiveInfinity, theirBest = double.PositiveInfinity;
        for (int round = 0; round < Rounds; round++)
        {
            ourBest = Math.Min(ourBest, Turn(() => Time(ours)));
            theirBest = Math.Min(theirBest, Turn(timePeer));
        }

        bool agrees = Math.Abs((timePeer().Result / ours()) - 1) <= tolerance;
        _agreed &= agrees;
        output.WriteLine($"| {work} | {1000 * ourBest:0.00} ms | {peer} | {1000 * theirBest:0.00} ms | {(agrees ? $"{theirBest / ourBest:0.00}" : "results differ")} |");
    }
}
