namespace RandSimd.Bench;

/// <summary>A user's own operator times 32 columns: written by the generator, and behind the delegate adapter.</summary>
public partial class OwnOperators
{
    private const int DenseSize = 1000;
    private const int ChainSize = 10_000;

    private readonly double[,] _x = new double[ChainSize, BlockProducts.Width];
    private readonly double[,] _y = new double[ChainSize, BlockProducts.Width];
    private readonly double[] _scratch = new double[new Chain(ChainSize).GetScratchLength(BlockProducts.Width)];
    private readonly DelegateOperator<double> _chain = LinearOperator.FromVectorProduct<double>(ChainSize, ChainSize, Chain.Multiply);
    private readonly DelegateOperator<double> _cauchy = LinearOperator.FromVectorProduct<double>(DenseSize, DenseSize, (x, y) =>
    {
        for (int i = 0; i < y.Length; i++)
        {
            double sum = 0;
            for (int j = 0; j < x.Length; j++)
            {
                sum += Cauchy.Entry(i, j) * x[j];
            }

            y[i] = sum;
        }
    });

    public OwnOperators() => Probes.Fill<double>(_x, ProbeKind.Gaussian, 0);

    [Benchmark]
    public double EntryGenerated() => Apply(new Cauchy(DenseSize));

    [Benchmark]
    public double EntryDelegate() => Apply(_cauchy);

    [Benchmark]
    public double VectorGenerated() => Apply(new Chain(ChainSize));

    [Benchmark]
    public double VectorDelegate() => Apply(_chain);

    private double Apply<TOp>(TOp a)
        where TOp : ILinearOperator<double>
    {
        a.Apply(new(_x, 0, 0, a.Rows, BlockProducts.Width), new(_y, 0, 0, a.Rows, BlockProducts.Width), new(_scratch));
        return _y[0, 0];
    }

    [LinearOperator]
    private readonly partial record struct Cauchy(int Size)
    {
        public static double Entry(int row, int column) => 1.0 / (1 + row + column);
    }

    [LinearOperator]
    private readonly partial record struct Chain(int Size)
    {
        public static void Multiply(ReadOnlySpan<double> x, Span<double> y)
        {
            for (int i = 1; i + 1 < x.Length; i++)
            {
                y[i] = (4 * x[i]) - x[i - 1] - x[i + 1];
            }

            (y[0], y[^1]) = ((4 * x[0]) - x[1], (4 * x[^1]) - x[^2]);
        }
    }
}
