using System.Globalization;
using RandSimd.IO;

namespace RandSimd.Bench;

/// <summary>A Matrix Market file and an edge list of the same random entries, ten in a row and row after row, as files usually are.</summary>
internal sealed class TextFiles : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public TextFiles(int entries)
    {
        CsrMatrix<double> a = Inputs.Sparse(entries / 10, entries / 10, perRow: 10);
        MatrixFile.Write(MatrixPath, a);
        using var edges = new StreamWriter(EdgesPath);
        for (int row = 0; row < a.Rows; row++)
        {
            foreach (int column in a.ColumnIndices.Span[a.RowOffsets.Span[row]..a.RowOffsets.Span[row + 1]])
            {
                edges.Write(string.Create(CultureInfo.InvariantCulture, $"{row}\t{column}\n"));
            }
        }
    }

    public string MatrixPath => _folder.PathOf("a.mtx");

    public string EdgesPath => _folder.PathOf("edges.txt");

    /// <summary>Like the peer, returns the sum of the entries.</summary>
    public double ReadMatrix() => System.Numerics.Tensors.TensorPrimitives.Sum(((CsrMatrix<double>)MatrixFile.Read<double>(MatrixPath)).Values.Span);

    public void Dispose() => _folder.Dispose();
}
