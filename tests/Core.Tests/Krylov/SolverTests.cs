namespace RandSimd.Tests;

public class SolverTests
{
    private const int Size = 100;

    private static readonly SolverOptions Iterating = new() { MemoryLimit = 1 };

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient, 1)]
    [InlineData(SolverMethod.ConjugateGradient, 1e-100)]
    [InlineData(SolverMethod.Minres, 1)]
    [InlineData(SolverMethod.Minres, 1e100)]
    public void SolutionsEqualTheFormedInverses(SolverMethod method, double scale)
    {
        double[,] x = new double[Size, 35], expected = new double[Size, 35], actual = new double[Size, 35];
        Probes.Fill<double>(x, ProbeKind.Gaussian, 1);
        Enumerable.Range(0, Size).ToList().ForEach(i => (x[i, 3], x[i, 4]) = (0, x[i, 4] * 1e-30));
        LinearOperator.Dense<double>(Size, Size, Spectra.Rotated(Size, i => 1 / Eigenvalue(i) / scale)).Apply(x, expected);

        int plain = 0, helped = 0;
        double[] entries = Spectra.Rotated(Size, Eigenvalue);
        Spectra.Hidden<double>(entries, scale, _ => plain++).Inverse(Iterating with { Method = method }).Apply(x, actual);
        Assert.InRange(Spectra.RelativeError(expected, actual), 0, 1e-9);

        var near = new DenseMatrix<double>(Size, Size, Spectra.Rotated(Size, i => (2 + Math.Sin(i)) / Math.Abs(Eigenvalue(i))));
        Spectra.Hidden<double>(entries, scale, _ => helped++).Inverse(new() { Method = method }).WithPreconditioner(near).Apply(x, actual);
        Assert.InRange(Spectra.RelativeError(expected, actual), 0, 1e-9);
        Assert.InRange(helped, 3, plain / 4);

        double Eigenvalue(int i) => Math.Pow(0.93, i) * (method == SolverMethod.Minres && i % 3 == 0 ? -1 : 1);
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void AKnownDiagonalPreconditions(SolverMethod method)
    {
        float[] y = new float[3];
        LinearOperator.Diagonal<float>([1, 1e-4f, 2e-4f]).Inverse(new() { Method = method, MaxSteps = 2 }).Apply([1, 1, 1], y.AsSpan());
        Assert.Equal(15_001, y.Sum(), 0.01);
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void AnUnsettledSolveIsNeverTrusted(SolverMethod method)
    {
        var a = new DenseMatrix<float>(Size, Size, Array.ConvertAll(Spectra.Rotated(Size, i => 1.0 / i), x => (float)x));
        var options = new EstimateOptions { Method = EstimateMethod.XTrace, MatVecs = 48 };
        SolverOptions full = new() { Method = method }, cut = full with { MaxSteps = 3 };
        Estimate[] runs = Spectra.OverSeeds(40, seed => a.Inverse(full).EstimateTrace(options with { Seed = seed }));
        Assert.InRange(runs.Count(run => run.Contains(5050) && run.Margin < 1000), 36, 40);
        Assert.Equal(EstimateStatus.Unconverged, a.Inverse(cut).EstimateTrace(options).Status);
        Assert.Equal(OperatorFault.Unconverged, Assert.Throws<OperatorException>(() => a.Inverse(cut).Apply(a.Values.Span[..Size], new float[Size].AsSpan())).Fault);
        Embedding.AssertClean<float, Estimate>(a.Inverse(full).GetTraceScratchLength(options), w => a.Inverse(full).EstimateTrace(options, w));
    }

    [Fact]
    public void UnsuitableMatricesAreNamed()
    {
        Assert.Equal(OperatorFault.NotPositiveDefinite, FaultOf([1, 2, 2, 1], SolverMethod.ConjugateGradient));
        Assert.Equal(OperatorFault.NotSymmetric, FaultOf([1, 2, 0, 1], SolverMethod.Minres));
        Assert.Equal(OperatorFault.Unconverged, FaultOf([1, 1, 1, 1], SolverMethod.Minres));

        static OperatorFault FaultOf(double[] a, SolverMethod method) =>
            Assert.Throws<OperatorException>(() => Spectra.Hidden<double>(a).Inverse(new() { Method = method }).Apply([1, 0], new double[2].AsSpan())).Fault;
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void PoissonIsSolvedToRounding(SolverMethod method)
    {
        Check<double>(5000, 1e-8);
        Check<float>(250, 1e-3);

        void Check<T>(int n, double error)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            // The columns are ones, zeros, and one that is solved at once, so only the first is refined.
            T[,] x = new T[n, 3], y = new T[n, 3];
            for (int i = 0; i < n; i++)
            {
                x[i, 0] = T.One;
                x[i, 2] = T.CreateChecked(Math.Sin(Math.PI * n * (i + 1) / (n + 1)));
            }

            InverseOf(Poisson<T>(n), Iterating with { Method = method }).Apply(x, y);
            for (int i = 0; i < n; i++)
            {
                Assert.Equal((i + 1.0) * (n - i) / 2, double.CreateChecked(y[i, 0]), error * n * n / 8);
                Assert.Equal(T.Zero, y[i, 1]);
                Assert.Equal(double.CreateChecked(x[i, 2]) / 4, double.CreateChecked(y[i, 2]), 1e-3);
            }
        }
    }

    [Fact]
    public void ASolveAtRoundingLevelIsNotRefined()
    {
        // Conjugate gradients end here after n/2 steps, far above the tolerance.
        const int Length = 200;
        int products = 0;
        CsrMatrix<float> a = Poisson<float>(Length);
        DelegateOperator<float> counted = LinearOperator.FromBlockProduct<float>(Length, Length, (x, y) =>
        {
            products++;
            a.Apply(x, y);
        });
        float[] x = [.. Enumerable.Repeat(0.3f, Length)];
        counted.Inverse(Iterating).Apply(x, new float[Length].AsSpan());
        Assert.InRange(products, Length / 2, Length * 3 / 4);
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void AnErrorNamesTheOptionThatCuresIt(SolverMethod method)
    {
        SolverOptions options = Iterating with { Method = method };
        Action[] cutShort =
        [
            () => Solve(Poisson<float>(100), options with { MaxSteps = 5 }),
            () => Solve(Poisson<double>(100), options with { MaxSteps = 5 }),
        ];
        foreach (Action solve in cutShort)
        {
            string message = Assert.Throws<OperatorException>(solve).Message;
            Assert.Contains("SolverOptions.MaxSteps", message);
            Assert.Contains("WithPreconditioner", message);
        }

        string rounded = Assert.Throws<OperatorException>(() => Solve(Poisson<float>(1500), options)).Message;
        Assert.Contains("SolverOptions.RelativeTolerance", rounded);
        Assert.DoesNotContain("MaxSteps", rounded);
        Solve(Poisson<float>(1500), options with { RelativeTolerance = 0.05 });
    }

    [Fact]
    public void ANegativeDiagonalNamesMinres()
    {
        CsrMatrix<double> a = CsrMatrix.FromTriplets<double>(2, 2, [0, 1], [0, 1], [1, -1]);
        Assert.Contains("SolverMethod.Minres", Assert.Throws<OperatorException>(() => Solve(a, default)).Message);
        Solve(a, new() { Method = SolverMethod.Minres });
    }

    [Theory]
    [InlineData(SolverMethod.ConjugateGradient)]
    [InlineData(SolverMethod.Minres)]
    public void TheReportedErrorCoversTheRealOne(SolverMethod method)
    {
        SolverOptions full = new() { Method = method };
        SolverOptions[] all =
            [full, full with { MemoryLimit = 1 }, full with { RelativeTolerance = 1e-3, MemoryLimit = 1 }, full with { MaxSteps = 60 }];
        foreach (SolverOptions options in all)
        {
            foreach (double condition in new[] { 1e2, 1e4, 1e6 })
            {
                Func<int, double>[] spectra =
                    [i => Math.Pow(condition, -i / 100.0), i => i == 1 ? 1 / condition : i / 100.0];
                Assert.All(spectra, eigenvalue => Check<float>(eigenvalue, options));
                Assert.All(spectra, eigenvalue => Check<double>(eigenvalue, options));
            }
        }

        static void Check<T>(Func<int, double> eigenvalue, SolverOptions options)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            T[] entries = Array.ConvertAll(Spectra.Rotated(Size, eigenvalue), T.CreateChecked);
            var a = new DenseMatrix<T>(Size, Size, entries);
            var x = (DenseMatrix<T>)Matrices.Gaussian(Size, 8, 1).Store<T>();
            T[] y = new T[Size * 8];
            OperatorError reported = default;
            InverseOf(a, options).Apply(x.AsSpan2D(), y.AsSpan().AsBlock(Size, 8), new Workspace<T> { Meter = new(ref reported) });

            var truth = a.Reference().Solve(x.Reference());
            double error = (new DenseMatrix<T>(Size, 8, y).Reference() - truth).FrobeniusNorm() / truth.FrobeniusNorm();
            Assert.True(reported.Unbounded || error <= reported.Relative, $"{error} is reported as {reported.Relative}.");
        }
    }

    [Fact]
    public void AnInexactOperatorsErrorGrowsInItsInverse()
    {
        // A solve leaves no residual with the products that it is given, and is still off by 1%.
        double[,] x = new double[Size, 1], y = new double[Size, 1];
        new Span2D<double>(x).Fill(1);
        OperatorError reported = default;
        default(InexactDiagonal).Inverse().Apply(x, y, new() { Meter = new(ref reported) });
        Assert.InRange(Math.Abs((y[0, 0] * InexactDiagonal.First) - 1), 0.005, reported.Relative);
        Assert.InRange(reported.Relative, 0, 0.02);
    }

    private static InverseOperator<T, StoredMatrix<T>, StoredMatrix<T>> InverseOf<T>(
        StoredMatrix<T> a, SolverOptions options)
        where T : unmanaged, IFloatingPointIeee754<T> => new(a, a, hasPreconditioner: false, options);

    private static void Solve<T>(StoredMatrix<T> a, SolverOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[,] ones = new T[a.Rows, 1];
        new Span2D<T>(ones).Fill(T.One);
        InverseOf(a, options).Apply(ones, new T[a.Rows, 1]);
    }

    /// <summary>tridiag(−1, 2, −1), whose solution for a vector of ones is yᵢ = i(n + 1 − i)/2.</summary>
    internal static CsrMatrix<T> Poisson<T>(int n)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] all = [.. Enumerable.Range(0, n)];
        T[] values = [.. Enumerable.Repeat(T.One + T.One, n), .. Enumerable.Repeat(-T.One, 2 * (n - 1))];
        int[] rows = [.. all, .. all[1..], .. all[..^1]], columns = [.. all, .. all[..^1], .. all[1..]];
        return CsrMatrix.FromTriplets<T>(n, n, rows, columns, values);
    }

    /// <summary>First · diag(1, 2, 3, …), whose products take the first entry 1% too small and report that.</summary>
    private readonly struct InexactDiagonal : ILinearOperator<double>
    {
        public const double First = 1e-3;

        public int Rows => Size;

        public int Columns => Size;

        public long GetScratchLength(int width) => 0;

        public void Apply(ReadOnlySpan2D<double> input, Span2D<double> output, Workspace<double> workspace)
        {
            input.CopyTo(output);
            for (int j = 0; j < input.Width; j++)
            {
                for (int i = 0; i < Size; i++)
                {
                    output[i, j] *= (i + 1) * First;
                }

                output[0, j] *= 0.99;
                double length = Math.Sqrt(output.GetColumn(j).ToArray().Sum(entry => entry * entry));
                workspace.Meter.Report(0.011 * Math.Abs(output[0, j]) / length);
            }
        }
    }
}
