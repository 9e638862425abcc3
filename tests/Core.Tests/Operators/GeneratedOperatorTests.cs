using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

public partial class GeneratedOperatorTests
{
    private static readonly Matrix<double> A = Matrices.Gaussian(53, 300, 1);

    [Theory]
    [InlineData(1)]
    [InlineData(19)]
    public void BothFormsGiveTheProductAndItsTranspose(int width)
    {
        Matrix<double> x = Matrices.Gaussian(300, width, 2), y = Matrices.Gaussian(53, width, 3);
        int[] calls = [0];
        Check(new ByEntry(A.ToRowMajorArray(), calls));
        Check(new ByVector<double>(A.Store<double>()));
        Assert.Equal(2 * 53 * 300, calls[0]);

        void Check<TOp>(TOp a)
            where TOp : ITransposableOperator<double>, allows ref struct
        {
            double[,] product = Matrix<double>.Build.Dense(53, width, double.NaN).ToArray(), transposed = new double[300, width];
            a.Apply(x.ToArray(), product);
            a.ApplyTransposed(y.ToArray(), transposed);
            Assert.InRange(Spectra.RelativeError((A * x).ToArray(), product) + Spectra.RelativeError(A.TransposeThisAndMultiply(y).ToArray(), transposed), 0, 1e-14);
        }
    }

    [Fact]
    public void AGenericMethodServesBothPrecisionsAndShowsItsDiagonal()
    {
        // The matrix min(i, j) + 1 is LLᵀ for a triangle of ones.
        var a = new Brownian(400);
        Estimate trace = a.EstimateTrace(default, new Workspace<float>());
        Assert.Equal((400 * 401 / 2, 0), (trace.Value, trace.MatVecs));
        Assert.Equal(0, a.EstimateLogDeterminant(new() { Method = EstimateMethod.Exact }, new Workspace<double>()).Value, 1e-8);

        // Whole numbers do not bring float with them: this trace is odd and beyond 2²⁴.
        Assert.Equal(3.0 * (1 + 16_777_216), new Brownian(1).Shift(16_777_216).Scale(3).EstimateTrace().Value);

        var options = new EstimateOptions { Method = EstimateMethod.XTrace, MatVecs = 32 };
        Embedding.AssertClean<float, Estimate>(a.GetTraceScratchLength<float, Brownian>(options), w => a.EstimateTrace(options, w));
        var gram = new ByVector<float>(A.Store<float>());
        Embedding.AssertClean<float, Estimate>(gram.Gram().GetTraceScratchLength(options), w => gram.Gram().EstimateTrace(options, w));
    }

    [Fact]
    public void AFaultInAnEntryReachesTheCallerFromAnyThread()
    {
        using var pool = new WorkerPool(2) { MinWorkPerPart = 1 << 12 };
        Assert.Throws<IndexOutOfRangeException>(() => new ByEntry(new double[15_000], [0]).Apply(new double[300, 64], new double[53, 64], new() { Pool = pool }));
    }

    [LinearOperator]
    private readonly ref partial struct ByEntry(ReadOnlySpan<double> entries, int[] calls)
    {
        public const int Rows = 53;
        public const int Columns = 300;

        private readonly ReadOnlySpan<double> _entries = entries;

        private double Entry(int row, int column)
        {
            calls[0]++;
            return _entries[(row * Columns) + column];
        }
    }

    [LinearOperator]
    private readonly partial struct ByVector<T>(StoredMatrix<T> a)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public int Rows => a.Rows;

        public int Columns => a.Columns;

        private void Multiply(ReadOnlySpan<T> x, Span<T> y) => a.Apply<T, StoredMatrix<T>>(x, y);

        private void MultiplyTransposed(ReadOnlySpan<T> x, Span<T> y) => a.ApplyTransposed<T, StoredMatrix<T>>(x, y);
    }

    [LinearOperator]
    private readonly partial record struct Brownian(int Size)
    {
        private static T Entry<T>(int row, int column)
            where T : INumber<T> => T.CreateChecked(Math.Min(row, column) + 1);
    }
}
