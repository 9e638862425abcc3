using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>The dense eigenvalues and SVD at sizes that take several blocks, strips and merges.</summary>
[Trait("Category", "Kernels")]
public class BlockedSolverTests
{
    private static readonly double Epsilon = Math.ScaleB(1, -52);
    private static readonly SvdOptions Exact = new() { Method = SvdMethod.Exact };

    // Spread, repeated, graded down to nothing, of low rank, clustered at rounding level, all equal, and zero.
    private static readonly Func<int, double>[] Profiles =
    [
        i => 1 + i, i => i % 3, i => Math.Pow(0.3, i), i => i < 5 ? 1 + i : 0, i => 1 + (i * 1e-15), _ => 1, _ => 0,
    ];

    [Theory]
    [InlineData(33, 1)]
    [InlineData(34, 1e-250)]
    [InlineData(65, 1e250)]
    [InlineData(223, 1)]
    public void EigenvaluesAreWithinTheStatedError(int size, double scale)
    {
        foreach (Func<int, double> profile in Profiles)
        {
            double[] truth = [.. Enumerable.Range(0, size).Select(i => i % 2 == 0 ? profile(i) : -profile(i))];
            double[] entries = Scrambled(size, size, truth, symmetric: true), values = new double[size];
            new DenseMatrix<double>(size, size, Array.ConvertAll(entries, x => x * scale)).ComputeEigenvalues(values);
            AssertClose([.. truth.Order()], Array.ConvertAll(values, x => x / scale), size);
        }
    }

    [Theory]
    [InlineData(33, 33, 1e-250)]
    [InlineData(65, 66, 1e250)]
    [InlineData(66, 131, 1)]
    [InlineData(5, 300, 1)]
    [InlineData(139, 150, 1)]
    public void SingularTripletsAreThoseThatTheMatrixWasMadeFrom(int rows, int columns, double scale)
    {
        foreach (Func<int, double> profile in Profiles)
        {
            double[] truth = [.. Enumerable.Range(0, rows).Select(profile)];
            double[] values = AssertDecomposes(Scrambled(rows, columns, truth, symmetric: false), rows, columns, scale);
            AssertClose([.. truth.OrderDescending()], values, columns);
        }
    }

    [Theory]
    [InlineData(421, 421)]
    [InlineData(66, 8300)]
    public void MatricesOfSeveralStripsAreDecomposed(int rows, int columns) =>
        AssertDecomposes(Noise(rows * columns), rows, columns, 1);

    // A bidiagonal matrix reaches the merges as it is, with its exact ties and zeros.
    [Fact]
    public void BidiagonalMatricesThatDeflateAreDecomposed()
    {
        const int Size = 135;
        (Func<int, double> Diagonal, Func<int, double> Below)[] cases =
        [
            (_ => 1, _ => 1),
            (_ => 0, _ => 1),
            (i => i % 2, _ => 1),
            (_ => 1, _ => 1e-8),
            (_ => 1e-3, _ => 1),
            (i => i % 7 == 4 ? 0 : 1, i => i % 5 == 2 ? 0 : 2),
            (i => Math.Abs((i % 21) - 10), i => i % 21 == 20 ? 1e-13 : 1),
            (i => Math.Pow(0.5, Size - i), i => Math.Pow(0.5, Size - i)),
        ];
        foreach ((Func<int, double> diagonal, Func<int, double> below) in cases)
        {
            double[] entries = new double[Size * Size];
            for (int i = 0; i < Size; i++)
            {
                entries[(i * Size) + i] = diagonal(i);
                if (i + 1 < Size)
                {
                    entries[((i + 1) * Size) + i] = below(i);
                }
            }

            AssertDecomposes(entries, Size, Size, 1);
        }
    }

    // The zeros come out mingled with the other values, and over 100 sweeps pass before the first value is found.
    [Theory]
    [InlineData(4)]
    [InlineData(12)]
    public void TheSingularValuesOfANearProjectorConverge(int seed)
    {
        // With Walsh functions for vectors, entry (i, j) depends on i xor j alone, and is exact.
        const int Size = 512;
        var random = new Random(seed);
        double[] truth = [.. Enumerable.Range(0, Size).Select(i => (random.Next(2) * 1000.0) + (i == 0 ? 1 : 0))];
        double Entry(int i) => truth.Select((x, k) => int.IsEvenInteger(int.PopCount(i & k)) ? x : -x).Sum() / Size;
        double[] row = [.. Enumerable.Range(0, Size).Select(Entry)], values = new double[Size];
        double[] entries = [.. Enumerable.Range(0, Size * Size).Select(at => row[(at / Size) ^ (at % Size)])];
        Workspace<double> workspace = Dirty(SingularValues.GetScratchLength<double>(Size, Size));
        SingularValues.Solve(entries.AsSpan().AsBlock(Size, Size), values, workspace);
        AssertClose([.. truth.OrderDescending()], values, Size);
    }

    [Fact]
    public void ScratchAndThreadsDoNotChangeTheBits()
    {
        AssertClean<float>();
        AssertClean<double>();
    }

    [Fact]
    public void ProgressRisesInSmallStepsAndCancellingStopsIt()
    {
        var tall = new DenseMatrix<double>(330, 200, Noise(330 * 200));
        var square = new DenseMatrix<double>(200, 200, Scrambled(200, 200, Noise(200), symmetric: true));
        AssertSteady(workspace => square.ComputeEigenvalues(new double[200], workspace));
        AssertSteady(workspace => tall.EstimateSpectralNorm(new() { Method = EstimateMethod.Exact }, workspace));
        AssertSteady(
            workspace => tall.ComputeSvd(
                new double[330, 200], new double[200], new double[200, 200], Exact, workspace));
    }

    private static void AssertSteady(Action<Workspace<double>> run)
    {
        List<double> shares = [0];
        run(new() { Progress = new Sink(shares.Add) });
        Assert.Equal(1, shares[^1]);
        Assert.All(shares.Zip(shares.Skip(1), (before, after) => after - before), step => Assert.InRange(step, 0, 0.2));

        using var source = new CancellationTokenSource();
        double last = 0;
        var sink = new Sink(share =>
        {
            last = share;
            if (share > 0.3)
            {
                source.Cancel();
            }
        });
        Assert.Throws<OperationCanceledException>(
            () => run(new() { Progress = sink, CancellationToken = source.Token }));
        Assert.Equal(shares.First(share => share > 0.3), last);
    }

    private static void AssertClean<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Rows = 240, Size = 150, Rank = 7;
        var tall = new DenseMatrix<T>(Rows, Size, Array.ConvertAll(Noise(Rows * Size), T.CreateChecked));
        double[] symmetric = Scrambled(Size, Size, Noise(Size), symmetric: true), eigenvalues = new double[Size];
        var square = new DenseMatrix<T>(Size, Size, Array.ConvertAll(symmetric, T.CreateChecked));
        T[] u = new T[Rows * Rank], values = new T[Rank], vt = new T[Rank * Size];
        Embedding.AssertClean<T, int>(square.GetEigenvaluesScratchLength<T, DenseMatrix<T>>(), workspace =>
        {
            square.ComputeEigenvalues(eigenvalues, workspace);
            return Hash(eigenvalues);
        });
        Embedding.AssertClean<T, (int, int, int)>(tall.GetSvdScratchLength<T, DenseMatrix<T>>(Rank, Exact), workspace =>
        {
            tall.ComputeSvd(u.AsSpan().AsBlock(Rows, Rank), values, vt.AsSpan().AsBlock(Rank, Size), Exact, workspace);
            return (Hash(u), Hash(values), Hash(vt));
        });
    }

    /// <summary>Checks UᵀW = SVᵀ, that U and V are orthonormal, and that the values alone are the same.</summary>
    private static double[] AssertDecomposes(double[] entries, int rows, int columns, double scale)
    {
        double[] vt = Array.ConvertAll(entries, x => x * scale), copy = [.. vt], ut = new double[rows * rows];
        double[] values = new double[rows], alone = new double[rows];
        DenseSvd.Solve(
            vt.AsSpan().AsBlock(rows, columns),
            values,
            ut.AsSpan().AsBlock(rows, rows),
            wantsVt: true,
            Dirty(DenseSvd.GetScratchLength<double>(rows, columns)));
        SingularValues.Solve(
            copy.AsSpan().AsBlock(rows, columns), alone, Dirty(SingularValues.GetScratchLength<double>(rows, columns)));
        values = Array.ConvertAll(values, x => x / scale);
        AssertClose(values, Array.ConvertAll(alone, x => x / scale), columns);

        double skew = 0, residual = 0;
        for (int i = 0; i < rows; i++)
        {
            double[] difference = Array.ConvertAll(vt[(i * columns)..((i + 1) * columns)], x => -values[i] * x);
            for (int j = 0; j < rows; j++)
            {
                double identity = i == j ? 1 : 0;
                skew = Math.Max(skew, Math.Abs(Dot(ut.AsSpan(i * rows, rows), ut.AsSpan(j * rows, rows)) - identity));
                skew = Math.Max(
                    skew, Math.Abs(Dot(vt.AsSpan(i * columns, columns), vt.AsSpan(j * columns, columns)) - identity));
                TensorPrimitives.MultiplyAdd(
                    entries.AsSpan(j * columns, columns), ut[(i * rows) + j], difference, difference);
            }

            residual = Math.Max(residual, TensorPrimitives.MaxMagnitude(Array.ConvertAll(difference, Math.Abs)));
        }

        Assert.InRange(skew, 0, Bound(columns));
        Assert.InRange(residual, 0, Bound(columns) * values[0]);
        return values;
    }

    /// <summary>What <see cref="DenseSpectrum{T}.ErrorOf"/> promises, over the norm.</summary>
    private static double Bound(int length) => (2 + (4 * Math.Sqrt(length))) * Epsilon;

    private static void AssertClose(double[] truth, double[] values, int length) =>
        Assert.InRange(truth.Zip(values, (x, y) => Math.Abs(x - y)).Max(), 0, Bound(length) * truth.Max(Math.Abs));

    /// <summary>
    /// A diagonal matrix under a few random reflections on each side, which fill it and round very little.
    /// </summary>
    private static double[] Scrambled(int rows, int columns, double[] diagonal, bool symmetric)
    {
        const int Reflections = 2;
        var random = new Random(rows);
        Matrix<double> a = Matrix<double>.Build.Dense(rows, columns, (i, j) => i == j ? diagonal[i] : 0);
        for (int k = 0; k < Reflections; k++)
        {
            Matrix<double> u = Direction(rows, random), v = symmetric ? u : Direction(columns, random);
            a -= 2 * u * u.TransposeThisAndMultiply(a);
            a -= (2 * (a * v)).TransposeAndMultiply(v);
        }

        return (symmetric ? (a + a.Transpose()) / 2 : a).ToRowMajorArray();
    }

    private static Matrix<double> Direction(int length, Random random) =>
        Matrix<double>.Build.Dense(length, 1, (_, _) => random.NextDouble() - 0.5).NormalizeColumns(2);

    private static double[] Noise(int count)
    {
        var random = new Random(count);
        return [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() - 0.5)];
    }

    private static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => TensorPrimitives.Dot(x, y);

    private static Workspace<double> Dirty(long length) => new(Enumerable.Repeat(double.NaN, (int)length).ToArray());

    private static int Hash<T>(T[] values)
        where T : unmanaged
    {
        HashCode hash = default;
        hash.AddBytes(MemoryMarshal.AsBytes(values.AsSpan()));
        return hash.ToHashCode();
    }

    private sealed class Sink(Action<double> onReport) : IProgress<double>
    {
        public void Report(double value) => onReport(value);
    }
}
