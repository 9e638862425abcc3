using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>Each column's mean, as the nearest double and a remainder. The default is none.</summary>
/// <remarks>Near 1.7e18 doubles lie 256 apart, so a rounded mean would leave such a column off centre.</remarks>
internal readonly ref struct ColumnMeans(ReadOnlySpan<double> parts)
{
    /// <summary>All of the rounded means, and then all of the remainders.</summary>
    public ReadOnlySpan<double> Parts { get; } = parts;

    public bool IsEmpty => Parts.IsEmpty;

    public ReadOnlySpan<double> Rounded => Parts[..(Parts.Length / 2)];

    public ReadOnlySpan<double> Remainders => Parts[(Parts.Length / 2)..];

    public double Centre(double entry, int column) => entry - Rounded[column] - Remainders[column];

    /// <summary>Centres entries of one column.</summary>
    public void CentreColumn(Span<double> entries, int column)
    {
        TensorPrimitives.Subtract(entries, Rounded[column], entries);
        TensorPrimitives.Subtract(entries, Remainders[column], entries);
    }

    /// <summary>Centres neighbouring entries of one row.</summary>
    public void CentreRow(Span<double> entries, int firstColumn)
    {
        TensorPrimitives.Subtract(entries, Rounded.Slice(firstColumn, entries.Length), entries);
        TensorPrimitives.Subtract(entries, Remainders.Slice(firstColumn, entries.Length), entries);
    }
}
