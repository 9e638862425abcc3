using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>A = RᵀR for a symmetric positive definite matrix.</summary>
internal static class Cholesky
{
    private const int BlockSize = 48;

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
