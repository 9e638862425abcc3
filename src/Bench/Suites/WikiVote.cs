using RandSimd.IO;

namespace RandSimd.Bench;

/// <summary>The triangles of SNAP's wiki-Vote, by each estimator with 96 mat-vecs and by the exact count.</summary>
public class WikiVote
{
    private Graph? _graph;
    private double[] _scratch = [];

    [Params(EstimateMethod.Exact, EstimateMethod.Hutchinson, EstimateMethod.HutchPlusPlus, EstimateMethod.NonAdaptiveHutchPlusPlus, EstimateMethod.XTrace)]
    public EstimateMethod Method { get; set; }

    internal Graph Graph => _graph ??= GraphFile.Read(PublicData.PathOf("graphs/wiki-Vote.txt"));

    private EstimateOptions Options => new() { Method = Method, MatVecs = 96 };

    [GlobalSetup]
    public void Setup() => _scratch = new double[Math.Max(Graph.GetTrianglesScratchLength<double>(Options), Graph.Adjacency<double>().Power(3).GetTraceScratchLength(Options with { MatVecs = Budget }))];

    [Benchmark(Baseline = true)]
    public double Triangles() => Graph.EstimateTriangles(Options, new(_scratch)).Value;

    /// <summary>B³ as any operator: three products for every mat-vec, and n mat-vecs for the exact trace.</summary>
    [Benchmark]
    public double TraceOfCube() => Graph.Adjacency<double>().Power(3).EstimateTrace(Options with { MatVecs = Budget }, new(_scratch)).Value / 6;

    private int? Budget => Method == EstimateMethod.Exact ? null : Options.MatVecs;
}
