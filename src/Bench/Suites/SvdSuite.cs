namespace RandSimd.Bench;

/// <summary>A rank-22 SVD. Like the peer, each returns the largest singular value.</summary>
public abstract class SvdSuite
{
    private const int Rank = 22;

    private static readonly SvdOptions TwoSteps = new() { Method = SvdMethod.Projection, Iterations = 2 };

    private readonly double[,] _u;
    private readonly double[,] _vt;
    private readonly double[] _values = new double[Rank];
    private readonly double[] _scratch;

    protected SvdSuite(StoredMatrix<double> matrix)
    {
        (Matrix, _u, _vt) = (matrix, new double[matrix.Rows, Rank], new double[Rank, matrix.Columns]);
        _scratch = new double[matrix.GetSvdScratchLength(Rank)];
    }

    internal StoredMatrix<double> Matrix { get; }

    [Benchmark(Baseline = true)]
    public double Projection() => Run(TwoSteps, pool: null);

    [Benchmark]
    public double Default() => Run(default, pool: null);

    internal double ProjectOn(WorkerPool? pool) => Run(TwoSteps, pool);

    private double Run(SvdOptions options, WorkerPool? pool)
    {
        Matrix.ComputeSvd(_u, _values, _vt, options, new(_scratch) { Pool = pool });
        return _values[0];
    }
}

public class DenseSvdSuite() : SvdSuite(Inputs.Dense(10_000, 2000, seed: 4));

public class SparseSvdSuite() : SvdSuite(Inputs.Sparse(100_000, 20_000, perRow: 20));
