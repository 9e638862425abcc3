using RandSimd.IO;

namespace RandSimd.Bench;

/// <summary>The log-determinant of SuiteSparse's bcsstk16, from 32 probes and 50 Lanczos steps.</summary>
public class LogDeterminant
{
    private static readonly EstimateOptions Options = new() { Method = EstimateMethod.Hutchinson, MatVecs = 32, LanczosSteps = 50 };

    private readonly double[] _scratch;

    public LogDeterminant() => _scratch = new double[Matrix.GetLogDeterminantScratchLength(Options)];

    internal StoredMatrix<double> Matrix { get; } = MatrixFile.Read<double>(PublicData.PathOf("matrices/bcsstk16.mtx"));

    [Benchmark]
    public double Estimate() => Matrix.EstimateLogDeterminant(Options, new(_scratch)).Value;
}
