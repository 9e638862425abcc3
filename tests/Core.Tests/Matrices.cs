using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>Between Math.NET's matrices, which serve as the reference, and ours.</summary>
internal static class Matrices
{
    public static Matrix<double> Gaussian(int rows, int columns, int seed) => Matrix<double>.Build.Random(rows, columns, new Normal(new Random(seed)));

    /// <summary>A rotated matrix with the given singular values, counted from 1.</summary>
    public static Matrix<double> WithValues(int rows, int columns, Func<int, double> value)
    {
        int count = Math.Min(rows, columns);
        return (Gaussian(rows, count, 1).QR().Q * Matrix<double>.Build.Diagonal(count, count, i => value(i + 1))).TransposeAndMultiply(Gaussian(columns, count, 2).QR().Q);
    }

    public static StoredMatrix<T> Store<T>(this Matrix<double> a, bool sparse = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int Row, int Column, double Value)[] entries = sparse ? [.. a.EnumerateIndexed().Where(entry => entry.Item3 != 0)] : [];
        return sparse
            ? CsrMatrix.FromTriplets<T>(a.RowCount, a.ColumnCount, [.. entries.Select(e => e.Row)], [.. entries.Select(e => e.Column)], [.. entries.Select(e => T.CreateChecked(e.Value))])
            : new DenseMatrix<T>(a.RowCount, a.ColumnCount, Array.ConvertAll(a.ToRowMajorArray(), T.CreateChecked));
    }

    public static Matrix<double> Reference<T>(this DenseMatrix<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> => Matrix<double>.Build.DenseOfRowMajor(a.Rows, a.Columns, a.Values.ToArray().Select(double.CreateChecked));
}
