using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Storage;

namespace RandSimd.Tests;

/// <summary>Other libraries' memory as operators. Each view is changed through its owner, which shows that nothing was copied.</summary>
public class NeighbourTests
{
    [Fact]
    public void ArraysAndTensorsAreViewed()
    {
        double[,] square = { { 0, 2, 3 }, { 4, 5, 6 } };
        double[] flat = [0, 2, 3, 4, 5, 6], padded = [9, 9, 9, 9, 9, 0, 2, 3, 9, 4, 5, 6];
        var tensor = new TensorSpan<double>(padded, [3, 4]);
        DenseOperator<double> fromSquare = LinearOperator.Dense<double>(square), fromFlat = LinearOperator.Dense<double>(2, 3, flat), fromSlice = LinearOperator.Dense<double>(tensor[1.., 1..].AsSpan2D());
        square[0, 0] = flat[0] = padded[5] = 1;
        AssertIsOneToSix(fromSquare);
        AssertIsOneToSix(fromFlat);
        AssertIsOneToSix(fromSlice);

        var columnMajor = new ReadOnlyTensorSpan<double>([1, 4, 2, 5, 3, 6], [3, 2]);
        AssertIsOneToSix(LinearOperator.Dense(columnMajor.AsSpan2D()).Transpose());
        double[] product = new double[2];
        fromFlat.Apply(new ReadOnlyTensorSpan<double>([1, 1, 1], [3, 1]).AsSpan2D(), new TensorSpan<double>(product, [2, 1]).AsSpan2D());
        Assert.Equal([6, 15], product);
        Assert.Throws<ArgumentException>(() => new TensorSpan<double>(flat, [2, 3], [1, 2]).AsSpan2D().Height);
        Assert.Throws<ArgumentException>(() => new TensorSpan<double>(flat).AsSpan2D().Height);
    }

    [Fact]
    public void MathNetsStorageIsViewed()
    {
        Matrix<double> dense = Matrix<double>.Build.Dense(2, 3, (i, j) => i + j == 0 ? 7 : (3 * i) + j + 1), sparse = Matrix<double>.Build.SparseOfMatrix(dense);
        var csr = (SparseCompressedRowMatrixStorage<double>)sparse.Storage;
        TransposedOperator<double, DenseOperator<double>> fromDense = LinearOperator.Dense<double>(dense.ColumnCount, dense.RowCount, dense.AsColumnMajorArray()).Transpose();
        CsrOperator<double> fromSparse = LinearOperator.Csr<double>(csr.RowCount, csr.ColumnCount, csr.RowPointers, csr.ColumnIndices.AsSpan(0, csr.ValueCount), csr.Values.AsSpan(0, csr.ValueCount));
        dense[0, 0] = sparse[0, 0] = 1;
        AssertIsOneToSix(fromDense);
        AssertIsOneToSix(fromSparse);
    }

    [Fact]
    public unsafe void NativeMemoryReachesBeyondTwoToThe31Elements()
    {
        // Rows this far apart touch few pages, and need 64-bit offsets all the same.
        const int Size = 50;
        const int Stride = 50_000_000;
        float* memory = (float*)NativeMemory.Alloc((nuint)Size * Stride, sizeof(float));
        try
        {
            var entries = new Span2D<float>(memory, Size, Size, Stride - Size);
            entries.Fill(1);
            entries[Size - 1, Size - 1] = 11;
            Assert.Equal(60, LinearOperator.Dense<float>(entries).EstimateTrace().Value);
            Assert.Equal(2620, LinearOperator.Dense<float>(entries).Gram().EstimateTrace().Value, 0.01);
            Assert.Equal(2620, LinearOperator.Dense<float>(entries).TruncatedSvd(2).SingularValues.ToArray().Sum(s => s * s), 0.01);
        }
        finally
        {
            NativeMemory.Free(memory);
        }
    }

    private static void AssertIsOneToSix<TOp>(TOp a)
        where TOp : ILinearOperator<double>, allows ref struct
    {
        double[] y = new double[2];
        a.Apply<double, TOp>([100, 10, 1], y);
        Assert.Equal([123, 456], y);
    }
}
