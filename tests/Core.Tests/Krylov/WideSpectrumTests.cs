using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>Products with f(A) where Lanczos needs many steps, or rounding takes many digits.</summary>
public class WideSpectrumTests
{
    private const int Size = 300;

    /// <summary>Each is taken on a spectrum from 0 upwards.</summary>
    private static readonly Dictionary<string, (MatrixFunction Function, Func<double, double> Plain)> Functions = new()
    {
        ["exp"] = (MatrixFunction.Exp with { Scale = -1 }, x => Math.Exp(-x)),
        ["own exp"] = (MatrixFunction.From(Math.Exp) with { Scale = -1, Shift = 3 }, x => Math.Exp(3 - x)),
        ["log"] = (MatrixFunction.Log with { Shift = 0.5 }, x => Math.Log(x + 0.5)),
        ["sqrt"] = (MatrixFunction.Sqrt, Math.Sqrt),
        ["inverse"] = (MatrixFunction.Inverse with { Shift = 1 }, x => 1 / (x + 1)),
        ["low root"] = (MatrixFunction.Power(0.1) with { Shift = 1 }, x => Math.Pow(x + 1, 0.1)),
        ["power 1.5"] = (MatrixFunction.Power(1.5), x => Math.Pow(x, 1.5)),
        ["power 4.5"] = (MatrixFunction.Power(4.5), x => Math.Pow(x, 4.5)),
        ["power -0.5"] = (MatrixFunction.Power(-0.5) with { Shift = 1 }, x => 1 / Math.Sqrt(x + 1)),
        ["power -2.5"] = (MatrixFunction.Power(-2.5) with { Shift = 1 }, x => Math.Pow(x + 1, -2.5)),
        ["power -5"] = (MatrixFunction.Power(-5) with { Shift = 1 }, x => Math.Pow(x + 1, -5)),
        ["cube"] = (MatrixFunction.Power(3) with { Shift = -1 }, x => Math.Pow(x - 1, 3)),
    };

    /// <summary>From 0 to 1: dense at both ends, even, falling steeply, and with lone values at the ends.</summary>
    private static readonly Func<double, double>[] Shapes =
    [
        u => Math.Pow(double.SinPi(u / 2), 2),
        u => u,
        u => Math.Pow(1e-6, u),
        u => u < 0.01 ? u / 10 : 0.5 + (u / 2),
    ];

    public static TheoryData<string> Names => [.. Functions.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void AProductMeetsItsToleranceOrThrowsAndReportsItsError(string name)
    {
        int answered = 0;

        // CsCheck seeds only its first case, so that one holds them all.
        Gen.Select(Gen.Double[0, 1], Gen.Int[0, Shapes.Length - 1], Gen.Int[0, 12], Gen.ULong).Array[9].Sample(
            cases =>
            {
                for (int decade = 0; decade < cases.Length; decade++)
                {
                    (double fraction, int shape, int fewSteps, ulong seed) = cases[decade];
                    double width = Math.Pow(10, decade - 3 + (decade == 8 ? 1 : fraction));
                    answered += Check<double>(name, Shapes[shape], width, 1 << (fewSteps % 9), seed) ? 1 : 0;
                    answered += Check<float>(name, Shapes[shape], width, 1 << (fewSteps % 9), seed) ? 1 : 0;
                }
            },
            seed: "0000000000aa",
            iter: 1);
        Assert.InRange(answered, 12, 18);
    }

    [Theory]
    [InlineData(1e4)]
    [InlineData(1e5)]
    [InlineData(1e6)]
    public void ExpIsRightOnAWideSpectrum(double width)
    {
        double[] diagonal = [.. Enumerable.Range(0, 2000).Select(i => -width * Math.Pow(double.SinPi(i / 4000.0), 2))];
        double[] product = new double[2000];
        LinearOperator.Diagonal<double>(diagonal).Function(MatrixFunction.Exp).Apply([.. product.Select(_ => 1.0)], product.AsSpan());
        double[] expected = Array.ConvertAll(diagonal, Math.Exp);
        Assert.InRange(Distance(expected, product) / Length(expected), 0, 1e-10 + (1e-16 * width));
    }

    [Theory]
    [InlineData(2000, 1e4)]
    [InlineData(200, 3000)]
    public void HeatOnAPathIsItsCosineSeries(int size, double time)
    {
        double[] start = new double[size], heat = new double[size];
        start[0] = 1;
        Sparse.Path<double>(size).Function(MatrixFunction.Exp with { Scale = -time }).Apply(start, heat.AsSpan());
        double[] expected = [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, 100).Sum(k =>
            (k == 0 ? 1.0 : 2.0) / size * Math.Exp(-time * Sparse.PathEigenvalue(k, size)) * Mode(k, 0) * Mode(k, i)))];
        Assert.InRange(Distance(expected, heat) / Length(expected), 0, 1e-10);
        Assert.Equal(1, heat.Sum(), 1e-9);

        double Mode(int k, int i) => double.CosPi(k * (i + 0.5) / size);
    }

    [Fact]
    public void EstimatesOnAWideSpectrumHold()
    {
        const double Truth = 6.141931;
        CsrMatrix<double> path = Sparse.Path<double>(2000);
        Estimate squared = path.Function(MatrixFunction.Exp with { Scale = -5000 }).Power(2)
            .EstimateTrace(new() { Method = EstimateMethod.XTrace, MatVecs = 48, Confidence = 0.999 });
        Assert.Equal(Truth, squared.Value, 1e-3);
        Assert.InRange(squared.Margin, Math.Abs(squared.Value - Truth) - 1e-6, 0.01);

        // Sign probes have no variance on a diagonal matrix, so this interval is the quadrature's bracket alone.
        double[] diagonal = [.. Enumerable.Range(0, 2000).Select(k => Sparse.PathEigenvalue(k, 2000))];
        Estimate byForms = LinearOperator.Diagonal<double>(diagonal).Function(MatrixFunction.Exp with { Scale = -1e4 })
            .EstimateTrace(new() { Method = EstimateMethod.Hutchinson, MatVecs = 16 });
        Assert.True(byForms.Contains(diagonal.Sum(x => Math.Exp(-1e4 * x))) && byForms.Margin < 1e-6, byForms.ToString());
    }

    [Theory]
    [InlineData(100, 0.1, 1)]
    [InlineData(100, 1, 3)]
    [InlineData(400, 0.05, 1)]
    public void AGaussianProcessCanBeDrawnByDefault(int size, double lengthScale, int dimensions)
    {
        Matrix<double> points = Matrices.Gaussian(size, dimensions, seed: 1), start = Matrices.Gaussian(size, 1, seed: 2);
        Matrix<double> k = Matrix<double>.Build.Dense(size, size, (i, j) =>
            Math.Exp(-Math.Pow((points.Row(i) - points.Row(j)).L2Norm() / lengthScale, 2) / 2) + (i == j ? 1e-6 : 0));
        var eigen = k.Evd(Symmetricity.Symmetric);
        double[] x = start.ToRowMajorArray(), y = new double[size];
        double[] expected = (eigen.EigenVectors * (eigen.D.PointwiseSqrt() * eigen.EigenVectors.TransposeThisAndMultiply(start))).ToRowMajorArray();

        LinearOperator.Kernel<double>(points.ToArray(), KernelKind.Rbf, lengthScale).Shift(1e-6).Function(MatrixFunction.Sqrt).Apply(x, y.AsSpan());
        Assert.InRange(Distance(expected, y) / Length(expected), 0, 1e-10);
        k.Store<double>().Function(MatrixFunction.Sqrt).Apply(x, y.AsSpan());
        Assert.InRange(Distance(expected, y) / Length(expected), 0, 1e-10);

        // Float cannot tell the small eigenvalues from 0, which leaves the root of its rounding.
        float[] single = new float[size];
        k.Store<float>().Function(MatrixFunction.Sqrt).Apply(Array.ConvertAll(x, entry => (float)entry), single.AsSpan());
        Assert.InRange(Distance(expected, Array.ConvertAll(single, entry => (double)entry)) / Length(expected), 0, 2e-3);
    }

    [Fact]
    public void ADearMatrixIsReorthogonalizedUnasked()
    {
        double[,] points = Matrices.Gaussian(500, 1, seed: 1).ToArray();
        double[] x = Matrices.Gaussian(500, 1, seed: 2).ToRowMajorArray(), root = new double[500], twice = new double[500];
        var k = LinearOperator.Kernel<double>(points, KernelKind.Rbf, lengthScale: 0.3).Shift(1e-6);
        k.Function(MatrixFunction.Sqrt, new() { MaxSteps = 80 }).Power(2).Apply(x, twice.AsSpan());
        k.Apply(x, root.AsSpan());
        Assert.InRange(Distance(root, twice) / Length(root), 0, 1e-9);
    }

    [Fact]
    public void AnErrorNamesTheOptionThatCuresIt()
    {
        float[] diagonal = [.. Enumerable.Range(0, 100).Select(i => -1e3f * i)];
        string steps = Assert.Throws<OperatorException>(() => Apply(new() { MaxSteps = 5 })).Message;
        Assert.Contains("FunctionOptions.MaxSteps", steps, StringComparison.Ordinal);
        Assert.Contains("FunctionOptions.Reorthogonalize", steps, StringComparison.Ordinal);
        Assert.Contains("FunctionOptions.RelativeTolerance", Assert.Throws<OperatorException>(() => Apply(new())).Message, StringComparison.Ordinal);
        Assert.Equal(1, Apply(new() { RelativeTolerance = 0.1 }), 0.1);

        float Apply(FunctionOptions options)
        {
            float[] y = new float[100];
            LinearOperator.Diagonal<float>(diagonal).Function(MatrixFunction.Exp, options).Apply([.. y.Select(_ => 1f)], y.AsSpan());
            return y[0];
        }
    }

    /// <summary>Returns whether the product was answered with the default options.</summary>
    private static bool Check<T>(string name, Func<double, double> shape, double width, int fewSteps, ulong seed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (MatrixFunction f, Func<double, double> plain) = Functions[name];
        T[] diagonal = [.. Enumerable.Range(0, Size).Select(i => T.CreateChecked(width * shape(i / (Size - 1.0))))];
        T[] x = new T[Size], y = new T[Size];
        Probes.Fill(x.AsSpan().AsBlock(Size, 1), ProbeKind.Gaussian, seed);
        double[] eigenvalues = Wide(diagonal), expected = Product(0);
        double typical = eigenvalues.Max(value => Math.Abs(plain(value))) * Length(Wide(x)) / Math.Sqrt(Size);
        string label = $"{name} in {typeof(T).Name}, {width:G3} wide";
        try
        {
            // Inside an estimator nothing throws, however few the steps, and the error is reported.
            foreach (int? steps in new int?[] { fewSteps, null })
            {
                OperatorError error = default;
                Apply(new() { MaxSteps = steps }, new() { Meter = new(ref error) });
                double reported = error.Unbounded ? double.PositiveInfinity : error.Relative * Math.Max(Length(Wide(y)), typical);
                Assert.True(Distance(expected, Wide(y)) <= reported, $"{label}, {steps} steps: {Distance(expected, Wide(y))} above {reported}");
            }

            Apply(default, default);
        }
        catch (OperatorException)
        {
            // Only a spectrum that strains the steps or the precision may be refused.
            Assert.True(width > 1e3, label);
            return false;
        }

        // Rounding may move each eigenvalue by a few units in the norm.
        double epsilon = Precision.Epsilon<T>(), tolerance = typeof(T) == typeof(float) ? 1e-5 : 1e-10;
        double rounding = Distance(expected, Product(8 * epsilon * width)) + (200 * epsilon * typical);
        double allowed = (tolerance * Math.Max(Length(expected), typical / 1000)) + rounding;
        Assert.True(Distance(expected, Wide(y)) <= allowed, $"{label}: {Distance(expected, Wide(y))} above {allowed}");
        return true;

        void Apply(FunctionOptions options, Workspace<T> workspace) => LinearOperator.Diagonal<T>(diagonal)
            .Function<T, DiagonalOperator<T>>(f, options).Apply(x.AsSpan().AsBlock(Size, 1), y.AsSpan().AsBlock(Size, 1), workspace);

        double[] Product(double shift) => [.. eigenvalues.Zip(Wide(x), (value, entry) => plain(value + shift) * entry)];

        static double[] Wide(T[] values) => Array.ConvertAll(values, double.CreateChecked);
    }

    private static double Length(double[] x) => MathNet.Numerics.Distance.Euclidean(x, new double[x.Length]);

    private static double Distance(double[] x, double[] y) => MathNet.Numerics.Distance.Euclidean(x, y);
}
