using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

public class MatrixProductTests
{
    private const int Inner = 300;

    private static readonly Matrix<double> A = Matrices.Gaussian(9, Inner, 1).MapIndexed((i, k, x) => (i + k) % 3 == 0 || k == 7 ? 0 : x * (1 + (k % 10)));
    private static readonly Matrix<double> B = Matrices.Gaussian(Inner, 13, 2).MapIndexed((k, j, x) => (j + k) % 4 == 0 ? 0 : x * (1 + (k % 10)));

    public static MatrixTheoryData<bool, bool> Storages => new([false, true], [false, true]);

    [Theory]
    [InlineData("optimal")]
    [InlineData("uniform")]
    [InlineData("rough")]
    public void TheMeanSquaredErrorIsTheFormulas(string kind)
    {
        double[] sizes = [.. Enumerable.Range(0, Inner).Select(k => A.Column(k).L2Norm() * B.Row(k).L2Norm())];
        double[] weights = [.. sizes.Select((size, k) => kind == "uniform" ? 1 : kind == "rough" ? size * (1 + (k % 3)) : size)];
        var options = new SamplingOptions { Samples = 40, Weights = kind == "uniform" ? SamplingWeights.Uniform : default, Distribution = kind == "rough" ? AliasTable.Create<double>(weights) : null };
        double expected = (sizes.Zip(weights).Sum(pair => pair.First == 0 ? 0 : pair.First * pair.First * weights.Sum() / pair.Second) - Math.Pow((A * B).FrobeniusNorm(), 2)) / 40;
        (StoredMatrix<double> a, StoredMatrix<double> b, Matrix<double> exact) = (A.Store<double>(), B.Store<double>(), A * B);
        (Matrix<double> Error, double Bound)[] runs = [.. Enumerable.Range(0, 2000).Select(seed =>
        {
            double[,] c = new double[9, 13];
            double bound = a.EstimateProduct(b, c, options with { Seed = (ulong)seed }).ErrorBound;
            return (Matrix<double>.Build.DenseOfArray(c) - exact, bound);
        })];
        Assert.Equal(1, runs.Average(run => Math.Pow(run.Error.FrobeniusNorm(), 2)) / expected, 0.04);
        Assert.InRange((runs.Select(run => run.Error).Aggregate((x, y) => x + y) / 2000).FrobeniusNorm(), 0, 1.3 * Math.Sqrt(expected / 2000));
        Assert.All(runs, run => Assert.InRange(run.Bound, run.Error.FrobeniusNorm(), 4.6 * Math.Sqrt(expected)));
    }

    [Theory]
    [MemberData(nameof(Storages))]
    public void EveryLayoutGivesTheSameProduct(bool sparseA, bool sparseB)
    {
        StoredMatrix<double> a = A.Store<double>(sparseA), at = A.Transpose().Store<double>(sparseA), b = B.Store<double>(sparseB), bt = B.Transpose().Store<double>(sparseB);
        var options = new SamplingOptions { Samples = 5000 };
        double[,] expected = new double[9, 13], c = new double[9, 13];
        A.Store<double>().EstimateProduct(B.Store<double>(), expected, options);
        foreach (Action run in new Action[] { () => a.EstimateProduct(b, c, options), () => at.Transpose().EstimateProduct(b, c, options), () => a.EstimateProduct(bt.Transpose(), c, options) })
        {
            run();
            Assert.InRange(Spectra.RelativeError(expected, c), 0, 1e-13);
        }

        foreach (Action run in new Action[] { () => a.ComputeProduct(b, c), () => at.Transpose().ComputeProduct(b, c), () => at.Transpose().ComputeProduct(bt.Transpose(), c) })
        {
            run();
            Assert.InRange(Spectra.RelativeError((A * B).ToArray(), c), 0, 1e-13);
        }

        (StoredMatrix<float> left, StoredMatrix<float> right, float[,] single) = ((A * 1e-25).Store<float>(sparseA), (B * 1e25).Store<float>(sparseB), new float[9, 13]);
        Embedding.AssertClean<float, (ProductEstimate, float)>(left.GetProductScratchLength(right, options), w => (left.EstimateProduct(right, single, options, w), single[8, 12]));
        Assert.Equal(expected[8, 12], single[8, 12], 0.01);
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void AFactorWithFewEntriesGivesTheSameProduct(bool sparseA, bool sparseB)
    {
        Matrix<double> left = Thin(Matrices.Gaussian(37, 90, 1)), right = Thin(Matrices.Gaussian(90, 41, 2));
        StoredMatrix<double> a = left.Store<double>(sparseA), at = left.Transpose().Store<double>(sparseA);
        StoredMatrix<double> b = right.Store<double>(sparseB), bt = right.Transpose().Store<double>(sparseB);
        var options = new SamplingOptions { Samples = 80 };
        double[,] sampled = new double[37, 41], c = new double[37, 41];
        left.Store<double>().EstimateProduct(right.Store<double>(), sampled, options);
        Check(a, b);
        Check(at.Transpose(), b);
        Check(a, bt.Transpose());
        Check(at.Transpose(), bt.Transpose());
        Embedding.AssertClean<double, (ProductEstimate, double)>(
            a.GetProductScratchLength(bt.Transpose(), options),
            workspace => (a.EstimateProduct(bt.Transpose(), c, options, workspace), Reductions.Norm<double>(c)));

        static Matrix<double> Thin(Matrix<double> full) => full.MapIndexed((i, j, x) => ((3 * i) + j) % 11 == 0 ? x : 0);

        void Check<TLeft, TRight>(TLeft first, TRight second)
            where TLeft : ILinearOperator<double>, allows ref struct
            where TRight : ILinearOperator<double>, allows ref struct
        {
            first.ComputeProduct(second, c);
            Assert.InRange(Spectra.RelativeError((left * right).ToArray(), c), 0, 1e-14);
            first.EstimateProduct(second, c, options);
            Assert.InRange(Spectra.RelativeError(sampled, c), 0, 1e-14);
        }
    }

    [Fact]
    public void EdgeCasesAreHandledOrNamed()
    {
        double[,] c = { { 7 } };
        var options = new SamplingOptions { Samples = 2 };
        Assert.InRange(LinearOperator.Dense<double>(1, 2, [0, 1]).EstimateProduct(LinearOperator.Dense<double>(2, 1, [1, 0]), c, options).ErrorBound + c[0, 0], 0, 1e-100);
        LinearOperator.Dense<double>(1, 2, [1e-100, 1e100]).EstimateProduct(LinearOperator.Dense<double>(2, 1, [1e100, 1e-100]), c, options);
        Assert.Equal(2, c[0, 0], 1e-9);

        // The repeats add up to 2 before the column's length is taken.
        double huge = Math.ScaleB(1, 700), bound = LinearOperator.Csr<double>(1, 1, [0, 2], [0, 0], [5, -3]).EstimateProduct(LinearOperator.Dense<double>(1, 1, [huge]), c, options).ErrorBound;
        Assert.Equal((2 * huge, true), (c[0, 0], bound < 5 * huge));
        Assert.Throws<OperatorException>(() => LinearOperator.Dense<double>(1, 1, [double.NaN]).EstimateProduct(LinearOperator.Dense<double>(1, 1, [1]), c, options));
        Assert.Throws<ArgumentException>("b", () => A.Store<double>().EstimateProduct(A.Store<double>(), c, options));
        Assert.Throws<ArgumentException>("a", () => A.Store<double>().Scale(2).EstimateProduct(B.Store<double>(), c, options));
        Assert.Equal(2 * huge, c[0, 0]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(4)]
    public void AProjectionIsOneMatrixThatKeepsLengthsOnAverage(int nonZeros)
    {
        double[,] plain = new double[22, Inner], transposed = new double[Inner, 22];
        Make(0).Apply(Matrix<double>.Build.DenseIdentity(Inner).ToArray(), plain);
        Make(0).ApplyTransposed(Matrix<double>.Build.DenseIdentity(22).ToArray(), transposed);
        Matrix<double> s = Matrix<double>.Build.DenseOfArray(plain);
        Assert.Equal(s.Transpose(), Matrix<double>.Build.DenseOfArray(transposed));
        Assert.All(s.EnumerateColumns(), column => Assert.Equal((1, nonZeros == 0 ? 22 : nonZeros), (Math.Round(column.L2Norm(), 12), column.Count(x => x != 0))));

        double[] ones = [.. Enumerable.Repeat(1 / Math.Sqrt(Inner), Inner)], y = new double[22];
        double[] squares = [.. Enumerable.Range(0, 2000).Select(seed =>
        {
            Make((ulong)seed).Apply(ones.AsSpan(), y.AsSpan(), default(Workspace<double>));
            return y.Sum(v => v * v);
        })];
        Assert.Equal(1, squares.Average(), 0.025);
        Assert.Equal(2.0 / 22, squares.Average(x => (x - 1) * (x - 1)), 0.012);

        ProjectionOperator<double> Make(ulong seed) => nonZeros == 0 ? LinearOperator.SignProjection<double>(22, Inner, seed) : LinearOperator.SparseSignProjection<double>(22, Inner, seed, nonZeros);
    }
}
