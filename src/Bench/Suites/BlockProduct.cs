using System.Numerics;
using CommunityToolkit.HighPerformance;

namespace RandSimd.Bench;

/// <summary>A matrix times a block. The blocks lie in a workspace, as they do inside an estimator.</summary>
internal sealed class BlockProduct<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly StoredMatrix<T> _matrix;
    private readonly int _width;
    private readonly T[] _blocks;

    public BlockProduct(StoredMatrix<double> matrix, int width)
    {
        (Matrix, _width, Input) = (matrix, width, Inputs.Uniform(matrix.Columns * width, seed: 1));
        _matrix = matrix as StoredMatrix<T> ?? (matrix is CsrMatrix<double> csr
            ? new CsrMatrix<T>(csr.Rows, csr.Columns, csr.RowOffsets, csr.ColumnIndices, Convert(csr.Values))
            : new DenseMatrix<T>(matrix.Rows, matrix.Columns, Convert(((DenseMatrix<double>)matrix).Values)));
        _blocks = GC.AllocateArray<T>((int)(2 * Scratch<T>.Block(matrix.Rows, width)), pinned: true);
        Convert(Input).AsSpan().AsBlock(matrix.Columns, width).CopyTo(new Workspace<T>(_blocks).Take(matrix.Columns, width));
    }

    public StoredMatrix<double> Matrix { get; }

    public double[] Input { get; }

    /// <summary>The product's last entry, from a plain loop.</summary>
    public double Expected => Matrix is CsrMatrix<double> a
        ? Enumerable.Range(a.RowOffsets.Span[^2], a.Values.Length - a.RowOffsets.Span[^2]).Sum(p => a.Values.Span[p] * LastOf(a.ColumnIndices.Span[p]))
        : Enumerable.Range(0, Matrix.Columns).Sum(k => ((DenseMatrix<double>)Matrix).Values.Span[^Matrix.Columns..][k] * LastOf(k));

    /// <summary>Like each peer, returns the product's last entry.</summary>
    public double Run() => Run(pool: null);

    public double Run(WorkerPool? pool)
    {
        var workspace = new Workspace<T>(_blocks);
        Span2D<T> x = workspace.Take(_matrix.Columns, _width), y = workspace.Take(_matrix.Rows, _width);
        _matrix.Apply(x, y, new() { Pool = pool });
        return double.CreateChecked(y[_matrix.Rows - 1, _width - 1]);
    }

    /// <summary>As many multiply-adds as a dense product has, without any memory traffic.</summary>
    public double Peak() => FmaPeak.Run((long)Matrix.Rows * Matrix.Columns * _width);

    private static T[] Convert(ReadOnlyMemory<double> values) => Array.ConvertAll(values.ToArray(), T.CreateChecked);

    private double LastOf(int row) => Input[((row + 1) * _width) - 1];
}

/// <summary>A matrix times 32 columns.</summary>
public class BlockProducts
{
    public const int Width = 32;

    private readonly BlockProduct<double> _dense = new(Inputs.Dense(4000, 4000, seed: 0), Width);
    private readonly BlockProduct<double> _sparse = new(Inputs.Sparse(10_000, 10_000, perRow: 20), Width);

    [Benchmark]
    public double Dense() => _dense.Run();

    [Benchmark]
    public double DenseAtPeak() => _dense.Peak();

    [Benchmark]
    public double Csr() => _sparse.Run();
}
