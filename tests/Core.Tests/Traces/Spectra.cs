using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>Test matrices with known eigenvalues, rotated because sign probes have no variance on a diagonal matrix.</summary>
internal static class Spectra
{
    public static double[] Rotated(int size, Func<int, double> eigenvalue)
    {
        Matrix<double> q = Matrix<double>.Build.Random(size, size, new Normal(new Random(size))).QR().Q;
        Matrix<double> a = (q * Matrix<double>.Build.Diagonal(size, size, i => eigenvalue(i + 1))).TransposeAndMultiply(q);
        return ((a + a.Transpose()) / 2).ToRowMajorArray();
    }

    /// <summary>The matrix behind a delegate, so that no method can read its diagonal.</summary>
    public static DelegateOperator<T> Hidden<T>(double[] entries, double scale = 1, Action<int>? onProduct = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = (int)Math.Sqrt(entries.Length);
        var matrix = new DenseMatrix<T>(size, size, Array.ConvertAll(entries, x => T.CreateChecked(x * scale)));
        return LinearOperator.FromBlockProduct<T>(size, size, (x, y) =>
        {
            onProduct?.Invoke(x.Width);
            matrix.Apply(x, y);
        });
    }

    public static Estimate[] OverSeeds(int seeds, Func<ulong, Estimate> run) => [.. Enumerable.Range(0, seeds).AsParallel().Select(seed => run((ulong)seed))];

    public static double RelativeError(double[,] expected, double[,] actual) =>
        (Matrix<double>.Build.DenseOfArray(expected) - Matrix<double>.Build.DenseOfArray(actual)).FrobeniusNorm() / Matrix<double>.Build.DenseOfArray(expected).FrobeniusNorm();

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);
}
