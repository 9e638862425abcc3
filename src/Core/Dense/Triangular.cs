using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>Upper triangular matrices.</summary>
internal static class Triangular
{
    public const int BlockSize = 48;

    /// <summary>Replaces X by R⁻¹X, or by R⁻ᵀX if <paramref name="transposed"/>. Only the upper triangle of R is read.</summary>
    public static void Solve<T>(ReadOnlySpan2D<T> r, Span2D<T> x, bool transposed, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (r.Height <= Substitution.MaxRows)
        {
            Substitution.Solve(r, x, transposed, pool);
            return;
        }

        // With R = [R₁ S; 0 R₂], nearly all of the work is the product with S.
        int top = Substitution.Split(r.Height), bottom = r.Height - top;
        ReadOnlySpan2D<T> r1 = r.Part(0, 0, top, top), s = r.Part(0, top, top, bottom), r2 = r.Part(top, top, bottom, bottom);
        Span2D<T> x1 = x.RowRange(0, top), x2 = x.RowRange(top, bottom);
        if (transposed)
        {
            Solve(r1, x1, transposed, pool);
            DenseProduct.MultiplyTransposed<T>(s, x1, x2, pool, -T.One, accumulate: true);
            Solve(r2, x2, transposed, pool);
        }
        else
        {
            Solve(r2, x2, transposed, pool);
            DenseProduct.Multiply<T>(s, x2, x1, pool, -T.One, accumulate: true);
            Solve(r1, x1, transposed, pool);
        }
    }

    /// <summary>Replaces a large R, whose lower triangle is zero, by its inverse. The strip is scratch of BlockSize rows.</summary>
    public static void InvertUpper(Span2D<double> r, Span2D<double> strip, WorkerPool? pool)
    {
        for (int end = r.Height; end > 0; end -= BlockSize)
        {
            int first = Math.Max(0, end - BlockSize), count = end - first, done = r.Height - end;
            Span2D<double> corner = r.Part(first, first, count, count), right = r.Part(first, end, count, done), product = strip.Part(0, 0, count, done);
            InvertUpper(corner);
            for (int column = 0; column < done; column += 4 * BlockSize)
            {
                // Only the rows down to the diagonal of these columns are not zero.
                int width = Math.Min(4 * BlockSize, done - column), depth = column + width;
                DenseProduct.Multiply<double>(right.ColumnRange(0, depth), r.Part(end, end + column, depth, width), product.ColumnRange(column, width), pool);
            }

            DenseProduct.Multiply<double>(corner, product, right, pool, -1, accumulate: false);
        }
    }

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
