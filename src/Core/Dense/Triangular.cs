using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>Upper triangular matrices.</summary>
internal static class Triangular
{
    /// <summary>Replaces R by its inverse.</summary>
    public static void InvertUpper(Span2D<double> r)
    {
        for (int i = 0; i < r.Height; i++)
        {
            double pivot = r[i, i];
            Span<double> row = SolveRow(r, i, rescale: false);
            TensorPrimitives.Divide(row, pivot, row);
        }
    }

    /// <summary>Replaces R by its inverse with every row scaled to unit length. This cannot overflow, as the inverse could.</summary>
    public static void InvertUpperNormalized(Span2D<double> r)
    {
        for (int i = 0; i < r.Height; i++)
        {
            Span<double> row = SolveRow(r, i, rescale: true);
            TensorPrimitives.Divide(row, TensorPrimitives.Norm<double>(row), row);
        }
    }

    /// <summary>Replaces row i by the multiple of the inverse's row i that starts with 1. It needs only the rows below.</summary>
    private static Span<double> SolveRow(Span2D<double> r, int i, bool rescale)
    {
        Span<double> row = r.GetRowSpan(i)[i..];
        TensorPrimitives.Negate(row, row);
        row[0] = 1;
        for (int j = 1; j < row.Length; j++)
        {
            ReadOnlySpan<double> lower = r.GetRowSpan(i + j)[(i + j)..];
            row[j] /= lower[0];
            TensorPrimitives.MultiplyAdd(lower[1..], -row[j], row[(j + 1)..], row[(j + 1)..]);
            if (rescale && Math.Abs(row[j]) > 1e100)
            {
                TensorPrimitives.Multiply(row, 1e-100, row);
            }
        }

        return row;
    }
}
