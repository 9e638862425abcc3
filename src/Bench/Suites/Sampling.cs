using System.Numerics.Tensors;

namespace RandSimd.Bench;

/// <summary>A million draws from a thousand weights. Like the peer, each returns the mean of its last draws.</summary>
public class AliasDraws
{
    private readonly AliasTable _table;
    private readonly int[] _draws = new int[1_000_000];

    public AliasDraws() => _table = AliasTable.Create<double>(Weights);

    internal double[] Weights { get; } = Inputs.Uniform(1000, seed: 0);

    [Benchmark(Baseline = true)]
    public double Bulk()
    {
        _table.Fill(_draws, seed: 0);
        return TensorPrimitives.Sum<int>(_draws.AsSpan(^10_000)) / 1e4;
    }

    [Benchmark]
    public double OneByOne()
    {
        for (int i = 0; i < _draws.Length; i++)
        {
            _draws[i] = _table.Draw(seed: 0, i);
        }

        return TensorPrimitives.Sum<int>(_draws.AsSpan(^10_000)) / 1e4;
    }
}

/// <summary>A square product from a twentieth of its terms, and from all.</summary>
public class SampledProduct
{
    private const int Size = 4000;

    private static readonly SamplingOptions Options = new() { Samples = Size / 20 };

    private readonly DenseMatrix<double> _a = Inputs.Dense(Size, Size, seed: 1);
    private readonly DenseMatrix<double> _b = Inputs.Dense(Size, Size, seed: 2);
    private readonly double[,] _c = new double[Size, Size];
    private readonly double[] _scratch;

    public SampledProduct() => _scratch = new double[_a.GetProductScratchLength(_b, Options)];

    [Benchmark(Baseline = true)]
    public double Sampled()
    {
        _a.EstimateProduct(_b, _c, Options, new(_scratch));
        return _c[0, 0];
    }

    [Benchmark]
    public double Exact()
    {
        _a.ComputeProduct(_b, _c);
        return _c[0, 0];
    }
}

/// <summary>A long vector's squared norm from a thousandth of it, and from all.</summary>
public class SampledNorm
{
    private static readonly SamplingOptions Options = new() { Samples = 10_000, Weights = SamplingWeights.Uniform };

    private readonly double[] _x = Inputs.Uniform(10_000_000, seed: 3);
    private readonly double[] _scratch;

    public SampledNorm() => _scratch = new double[SampledSums.GetScratchLength<double>(_x.Length, Options with { Weights = SamplingWeights.Magnitude })];

    [Benchmark(Baseline = true)]
    public double Exact() => TensorPrimitives.SumOfSquares<double>(_x);

    [Benchmark]
    public double Bounded() => SampledSums.EstimateSquaredNorm<double>(_x, Options with { MaxMagnitude = 1 }).Value;

    [Benchmark]
    public double Scanned() => SampledSums.EstimateSquaredNorm<double>(_x, Options).Value;

    [Benchmark]
    public double Weighted() => SampledSums.EstimateSquaredNorm<double>(_x, Options with { Weights = SamplingWeights.Magnitude }, new(_scratch)).Value;
}
