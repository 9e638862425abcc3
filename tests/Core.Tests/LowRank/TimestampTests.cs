using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>Centred data with columns near 1.7e18. The reference is made from the offsets alone.</summary>
public class TimestampTests
{
    private const int Rows = 203;
    private const int Columns = 110;
    private const int Rank = 3;

    // Both types hold this exactly. Around it, doubles lie 2⁸ apart and floats 2³⁷.
    private const double Epoch = 1.7e18f;

    public static TheoryData<SvdMethod> Methods => new(Enum.GetValues<SvdMethod>());

    [Theory]
    [MemberData(nameof(Methods))]
    public void AConstantColumnChangesNothing(SvdMethod method)
    {
        CheckDense<double>(method, Offsets(tick: 0), 1e-12);
        CheckDense<float>(method, Offsets(tick: 0), 1e-4);

        // This one has all 53 bits, so that its sum rounds.
        CheckDense<double>(method, Offsets(tick: 0), 1e-12, epoch: 1_700_000_000_123_456_768);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void TimestampsKeepTheirLastDigits(SvdMethod method)
    {
        CheckDense<double>(method, Offsets(tick: 256), 1e-12);
        CheckDense<float>(method, Offsets(tick: 1L << 37, size: 1L << 37), 1e-4);
    }

    [Theory]
    [InlineData(SvdMethod.Exact, 40)]
    [InlineData(SvdMethod.Projection, 40)]
    [InlineData(SvdMethod.Krylov, 40)]
    [InlineData(SvdMethod.Krylov, 30)]
    public void AColumnThatVariesWidelyHidesNoOther(SvdMethod method, int logTick)
    {
        Matrix<double> offsets = Offsets(tick: 1L << logTick);
        Matrix<double> a = Shift(offsets, Epoch);

        // Beside so long a column, the other values are those of the rest, less its direction.
        Matrix<double> centred = Centre(offsets);
        Matrix<double> time = centred.Column(0).Normalize(2).ToColumnMatrix();
        Matrix<double> rest = centred.RemoveColumn(0);
        double second = (rest - (time * time.TransposeThisAndMultiply(rest))).L2Norm();

        var options = new SvdOptions { Method = method, Center = true };
        Svd<double> dense = a.Store<double>().TruncatedSvd(Rank, options);
        Assert.NotEqual(EstimateStatus.Unconverged, dense.Summary.Status);
        Assert.Equal(second, dense.SingularValues.Span[1], 0.01 * second);

        StoredMatrix<double> sparse = a.Store<double>(sparse: true);
        AssertRightOrUnconverged(sparse.TruncatedSvd(Rank, options), 1, second);
        Svd<double> hidden = sparse.Scale(1).WithTranspose(sparse.Transpose()).TruncatedSvd(Rank, options);
        AssertRightOrUnconverged(hidden, 1, second);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ASparseMatrixIsRightOrSaysThatItIsNot(SvdMethod method)
    {
        Check<double>();
        Check<float>();

        void Check<T>()
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            Matrix<double> offsets = Offsets(tick: 0);
            StoredMatrix<T> sparse = Shift(offsets, Epoch).Store<T>(sparse: true);
            Svd<T> svd = sparse.TruncatedSvd<T, StoredMatrix<T>>(Rank, new() { Method = method, Center = true });
            AssertRightOrUnconverged(svd, 0, Centre(offsets).L2Norm());
            Estimate residual = svd.Summary.Residual;
            Assert.False(residual.Status == EstimateStatus.Exact && residual.Margin > residual.Value, $"{residual}");
        }
    }

    private static void AssertRightOrUnconverged<T>(Svd<T> svd, int index, double value)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (svd.Summary.Status != EstimateStatus.Unconverged)
        {
            Assert.Equal(value, double.CreateChecked(svd.SingularValues.Span[index]), 0.01 * value);
        }
    }

    private static void CheckDense<T>(SvdMethod method, Matrix<double> offsets, double rounding, double epoch = Epoch)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Matrix<double> centred = Centre(offsets);
        double[] values = [.. centred.Svd(false).S];
        StoredMatrix<T> a = Shift(offsets, epoch).Store<T>();
        var flipped = Shift(offsets, epoch).Transpose().Store<T>().Transpose<T, StoredMatrix<T>>();
        var options = new SvdOptions { Method = method, Center = true };
        Svd<T>[] results = [Factor(a), Factor(flipped)];
        foreach (Svd<T> svd in results)
        {
            double[] found = [.. svd.SingularValues.ToArray().Select(double.CreateChecked)];
            double slack = method == SvdMethod.NormSampling ? 0.02 : Math.Max(rounding, 1e-6);
            Assert.NotEqual(EstimateStatus.Unconverged, svd.Summary.Status);
            Assert.Equal(values[0], found[0], slack * values[0]);
            Assert.Equal(epoch, double.CreateChecked(svd.Means.Span[^1]));

            Matrix<double> vt = svd.Vt.Reference();
            Matrix<double> fit = svd.U.Reference() * Matrix<double>.Build.Diagonal(found) * vt;
            Assert.True(svd.Summary.Residual.Contains((centred - fit).FrobeniusNorm()), $"{svd.Summary}");
            Assert.InRange(svd.Summary.Residual.Margin, 0, 1e-2 * values[0]);

            Matrix<double> scores = centred.TransposeAndMultiply(vt);
            Assert.InRange((svd.Project(a).Reference() - scores).FrobeniusNorm(), 0, rounding * values[0]);
            Assert.InRange((svd.Project(flipped).Reference() - scores).FrobeniusNorm(), 0, rounding * values[0]);
        }

        Svd<T> Factor<TOp>(TOp view)
            where TOp : ITransposableOperator<T>, allows ref struct => view.TruncatedSvd<T, TOp>(Rank, options);
    }

    /// <summary>The first column counts up to six ticks, the last is 0, and the rest are floats.</summary>
    private static Matrix<double> Offsets(double tick, double size = 1)
    {
        Matrix<double> a = Matrices.WithValues(Rows, Columns, i => 500 * size * Math.Pow(0.6, i));
        a.MapInplace(x => (float)x);
        a.SetColumn(0, [.. Enumerable.Range(0, Rows).Select(i => i * i % 11 % 7 * tick)]);
        a.ClearColumn(Columns - 1);
        return a;
    }

    private static Matrix<double> Shift(Matrix<double> offsets, double epoch) =>
        offsets.MapIndexed((_, j, x) => j is 0 or Columns - 1 ? x + epoch : x, Zeros.Include);

    private static Matrix<double> Centre(Matrix<double> a)
    {
        double[] means = [.. a.ColumnSums() / a.RowCount];
        return a.MapIndexed((_, j, x) => x - means[j], Zeros.Include);
    }
}
