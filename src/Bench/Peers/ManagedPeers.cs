using MathNet.Numerics.LinearAlgebra;
using NumFlat;

namespace RandSimd.Bench;

/// <summary>The .NET libraries' products, each in its own layout and into memory that it already has.</summary>
internal static class ManagedPeers
{
    public static Rival MathNet(StoredMatrix<double> matrix, double[] input)
    {
        global::MathNet.Numerics.Control.UseSingleThread();
        MatrixBuilder<double> build = Matrix<double>.Build;
        Matrix<double> a = matrix is CsrMatrix<double> csr
            ? build.SparseFromCompressedSparseRowFormat(csr.Rows, csr.Columns, csr.Values.Length, csr.RowOffsets.ToArray(), csr.ColumnIndices.ToArray(), csr.Values.ToArray())
            : build.DenseOfRowMajor(matrix.Rows, matrix.Columns, ((DenseMatrix<double>)matrix).Values.ToArray());
        Matrix<double> x = build.DenseOfRowMajor(a.ColumnCount, input.Length / a.ColumnCount, input), y = build.Dense(a.RowCount, x.ColumnCount);
        return Rival.Of(Rival.Versioned<Matrix<double>>("Math.NET"), () =>
        {
            a.Multiply(x, y);
            return y[y.RowCount - 1, y.ColumnCount - 1];
        });
    }

    public static Rival NumFlat(DenseMatrix<double> matrix, double[] input)
    {
        Mat<double> a = FromRows(matrix.Rows, matrix.Values.ToArray()), x = FromRows(matrix.Columns, input), y = new(a.RowCount, x.ColCount);
        return Rival.Of(Rival.Versioned<Mat<double>>("NumFlat"), () =>
        {
            Mat.Mul(a, x, y, transposeX: false, transposeY: false);
            return y[y.RowCount - 1, y.ColCount - 1];
        });

        static Mat<double> FromRows(int rows, double[] values) => new Mat<double>(values.Length / rows, rows, values.Length / rows, values).Transpose();
    }
}
