using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>How the entries of x ∘ y scatter around the mean of their row.</summary>
internal static class RowDeviations
{
    private const int ChunkRows = 64;

    /// <summary>squares[j] = Σᵢ (zᵢⱼ − mean of row i of z)², where z = weight · x ∘ y and the blocks are narrow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SumSquares<T>(ReadOnlySpan2D<T> x, ReadOnlySpan2D<T> y, T weight, Span<double> squares)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = x.Width, lanes = Vector<T>.Count, whole = Vector.IsHardwareAccelerated ? width - (width % lanes) : 0;
        Span<T> chunk = stackalloc T[width];
        squares.Clear();
        for (int row = 0; row < x.Height; row++)
        {
            ReadOnlySpan<T> left = x.GetRowSpan(row), right = y.GetRowSpan(row)[..width];
            T mean = Dot(left, right, whole) / T.CreateTruncating(width);
            for (int j = 0; j < whole; j += lanes)
            {
                Vector<T> deviation = ((Vector.LoadUnsafe(in left[j]) * Vector.LoadUnsafe(in right[j])) - Vector.Create(mean)) * weight;
                (Vector.LoadUnsafe(in chunk[j]) + (deviation * deviation)).StoreUnsafe(ref chunk[j]);
            }

            for (int j = whole; j < width; j++)
            {
                T deviation = ((left[j] * right[j]) - mean) * weight;
                chunk[j] += deviation * deviation;
            }

            if (row % ChunkRows == ChunkRows - 1 || row == x.Height - 1)
            {
                Reductions.AddWide<T>(chunk, squares);
                chunk.Clear();
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Dot<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right, int whole)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> sums = Vector<T>.Zero;
        for (int j = 0; j < whole; j += Vector<T>.Count)
        {
            sums += Vector.LoadUnsafe(in left[j]) * Vector.LoadUnsafe(in right[j]);
        }

        T sum = Vector.Sum(sums);
        for (int j = whole; j < left.Length; j++)
        {
            sum += left[j] * right[j];
        }

        return sum;
    }
}
