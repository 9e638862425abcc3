using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Bench;

/// <summary>A square matrix times 32 columns, by RandSimd and by Math.NET, each in its own layout.</summary>
public abstract class BlockProduct
{
    public const int Width = 32;

    private readonly Matrix<double> _theirMatrix;
    private readonly Matrix<double> _theirInput;
    private readonly Matrix<double> _theirOutput;
    private readonly double[] _blocks;

    protected BlockProduct(StoredMatrix<double> ours, Matrix<double> theirs)
    {
        MathNet.Numerics.Control.UseSingleThread();
        (Stored, _theirMatrix) = (ours, theirs);
        _theirInput = Matrix<double>.Build.Random(ours.Columns, Width, 1);
        _theirOutput = Matrix<double>.Build.Dense(ours.Rows, Width);
        Input = _theirInput.ToRowMajorArray();

        // The blocks lie in a workspace, as they do inside an estimator.
        _blocks = GC.AllocateArray<double>((int)(2 * Scratch<double>.Block(ours.Rows, Width)), pinned: true);
        Input.AsSpan().AsBlock(ours.Columns, Width).CopyTo(new Workspace<double>(_blocks).Take(ours.Columns, Width));
    }

    internal StoredMatrix<double> Stored { get; }

    internal double[] Input { get; }

    /// <summary>Like each peer, returns the product's last entry, by which they are checked to agree.</summary>
    [Benchmark(Baseline = true)]
    public double Ours()
    {
        var workspace = new Workspace<double>(_blocks);
        CommunityToolkit.HighPerformance.Span2D<double> x = workspace.Take(Stored.Columns, Width), y = workspace.Take(Stored.Rows, Width);
        Stored.Apply(x, y);
        return y[Stored.Rows - 1, Width - 1];
    }

    [Benchmark]
    public double MathNet5()
    {
        _theirMatrix.Multiply(_theirInput, _theirOutput);
        return _theirOutput[Stored.Rows - 1, Width - 1];
    }
}

public class DenseTimesBlock : BlockProduct
{
    private const int Size = 4000;

    public DenseTimesBlock()
        : this(Matrix<double>.Build.Random(Size, Size, 0))
    {
    }

    private DenseTimesBlock(Matrix<double> a)
        : base(new DenseMatrix<double>(Size, Size, a.ToRowMajorArray()), a)
    {
    }

    /// <summary>As many multiply-adds as the product has, without any memory traffic.</summary>
    [Benchmark]
    public double Peak() => FmaPeak.Run((long)Stored.Rows * Stored.Columns * Width);
}

public class CsrTimesBlock : BlockProduct
{
    private const int Size = 10_000;
    private const int EntriesPerRow = 20;

    public CsrTimesBlock()
        : this(Inputs.Sparse(Size, Size, EntriesPerRow))
    {
    }

    private CsrTimesBlock(CsrMatrix<double> a)
        : base(a, Matrix<double>.Build.SparseFromCompressedSparseRowFormat(Size, Size, a.Values.Length, a.RowOffsets.ToArray(), a.ColumnIndices.ToArray(), a.Values.ToArray()))
    {
    }
}
