using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>A = RᵀR for a symmetric positive definite matrix.</summary>
internal static class Cholesky
{
    private const int BlockSize = 48;

    /// <summary>Replaces the first k rows of a symmetric matrix, k × m with m ≥ k, by those rows of R.</summary>
    /// <returns>−1, or the first row whose pivot is not positive and finite.</returns>
    /// <remarks>Entries below the diagonal do not matter, and may be overwritten.</remarks>
    public static int FactorRows<T>(Span2D<T> rows, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = rows.Height;
        if (count <= Substitution.MaxRows)
        {
            Span2D<T> corner = rows.ColumnRange(0, count);
            int failedInCorner = FactorCorner(corner);
            if (failedInCorner < 0)
            {
                Substitution.Solve<T>(corner, rows.ColumnRange(count, rows.Width - count), transposed: true, pool);
            }

            return failedInCorner;
        }

        int top = Substitution.Split(count);
        int failed = FactorRows(rows.RowRange(0, top), pool);
        if (failed >= 0)
        {
            return failed;
        }

        Span2D<T> rest = rows.Part(top, top, count - top, rows.Width - top);
        SymmetricProduct.SubtractUpper<T>(rows.Part(0, top, top, rest.Width), rest, pool);
        failed = FactorRows(rest, pool);
        return failed < 0 ? failed : top + failed;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int FactorCorner<T>(Span2D<T> a)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < a.Height; i++)
        {
            Span<T> row = a.GetRowSpan(i);
            if (!(row[i] > T.Zero && T.IsFinite(row[i])))
            {
                return i;
            }

            row[i] = T.Sqrt(row[i]);
            T reciprocal = T.One / row[i];
            for (int j = i + 1; j < row.Length; j++)
            {
                row[j] *= reciprocal;
            }

            for (int k = i + 1; k < row.Length; k++)
            {
                Span<T> below = a.GetRowSpan(k);
                T factor = -row[k];
                for (int j = k; j < row.Length; j++)
                {
                    below[j] = T.MultiplyAddEstimate(factor, row[j], below[j]);
                }
            }
        }

        return -1;
    }

    /// <summary>Replaces A, of which the upper triangle is read, by R. False if a pivot is not above its floor.</summary>
    /// <param name="a">The matrix.</param>
    /// <param name="pivotFloor">The share of its diagonal entry that a pivot must exceed.</param>
    /// <param name="pool">Threads for large matrices.</param>
    public static bool TryFactor(Span2D<double> a, double pivotFloor = 0, WorkerPool? pool = null)
    {
        int size = a.Height;
        Span<double> floors = stackalloc double[BlockSize];
        for (int first = 0; first < size; first += BlockSize)
        {
            int count = Math.Min(BlockSize, size - first);
            for (int i = 0; i < count; i++)
            {
                floors[i] = pivotFloor * a[first + i, first + i];
            }

            // One product brings in all the rows above, which is nearly all of the work.
            DenseProduct.MultiplyTransposed<double>(
                a.Part(0, first, first, count), a.Part(0, first, first, size - first), a.Part(first, first, count, size - first), pool, -1, accumulate: true);
            for (int i = first; i < first + count; i++)
            {
                DenseProduct.MultiplyTransposed<double>(
                    a.Part(first, i, i - first, 1), a.Part(first, i, i - first, size - i), a.Part(i, i, 1, size - i), pool: null, -1, accumulate: true);
                Span<double> row = a.GetRowSpan(i);
                if (!(row[i] > Math.Max(floors[i - first], 0) && double.IsFinite(row[i])))
                {
                    return false;
                }

                TensorPrimitives.Divide(row[i..], Math.Sqrt(row[i]), row[i..]);
                row[..i].Clear();
            }
        }

        return true;
    }
}
