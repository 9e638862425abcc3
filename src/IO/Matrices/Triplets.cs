using System.Runtime.CompilerServices;

namespace RandSimd.IO;

/// <summary>Gathers a sparse matrix's entries, in any order.</summary>
internal sealed class Triplets<T>(Source source) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NativeList<int> _rows = new(source);
    private readonly NativeList<int> _columns = new(source);
    private readonly NativeList<T> _values = new(source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, T value)
    {
        _rows.Add(row);
        _columns.Add(column);
        _values.Add(value);
    }

    public CsrMatrix<T> ToMatrix(int rows, int columns)
    {
        CsrMatrix<T> matrix = CsrMatrix.FromTriplets<T>(rows, columns, _rows.Items, _columns.Items, _values.Items);
        return matrix.Values.Length == _values.Count || NpyArray.IndexOfNotFinite(matrix.Values.Span) < 0
            ? matrix
            : throw source.Error($"repeated entries add up to a value that is not finite in {NumberText.PrecisionName<T>()} precision.");
    }

    public void Dispose()
    {
        _rows.Dispose();
        _columns.Dispose();
        _values.Dispose();
    }
}
