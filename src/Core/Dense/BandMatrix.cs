using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// A square band matrix, and its reduction to tridiagonal or bidiagonal form by chasing bulges with reflectors (Lang,
/// 1993 and 1996). For the bulges, each row has room for the band to its left and for twice the band to its right.
/// </summary>
internal readonly ref struct BandMatrix
{
    /// <summary>
    /// The entries to the right of the diagonal. Wider makes the products before it faster, and the chase longer.
    /// </summary>
    public const int Width = 32;

    private const int Stride = 3 * Width;

    private readonly Span<double> _entries;
    private readonly int _size;

    /// <summary>Makes a matrix of zeros.</summary>
    public BandMatrix(Span<double> entries, int size)
    {
        _entries = entries;
        _size = size;
        entries.Clear();
    }

    public static int GetLength(int size) => checked((size + 1) * (Stride + 1));

    /// <summary>A block that lies within the room of its rows.</summary>
    public Span2D<double> Block(int row, int column, int rows, int columns) =>
        _entries[((row * Stride) + column)..].AsBlock(rows, Stride).ColumnRange(0, columns);

    /// <summary>Reduces a symmetric matrix, which is given by its upper triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Tridiagonalize(Span<double> diagonal, Span<double> beside, DenseStage stage)
    {
        for (int column = 1; column < _size; column++)
        {
            MirrorColumn(column, Math.Max(column - Width + 1, 0));
        }

        Reduce(isSymmetric: true, diagonal, beside, stage);
    }

    /// <summary>Reduces an upper triangular matrix.</summary>
    public void Bidiagonalize(Span<double> diagonal, Span<double> beside, DenseStage stage) =>
        Reduce(isSymmetric: false, diagonal, beside, stage);

    /// <summary>
    /// Takes B to HBG, for H = I − vvᵀ and p = Bᵀv. G = I − uuᵀ is made here, to clear the first row of the bulge.
    /// The later sweeps clear its other rows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ClearBulgeRow(
        Span2D<double> bulge, Span<double> v, Span<double> p, Span<double> u, Span<double> z)
    {
        Span<double> top = bulge.GetRowSpan(0);
        top.CopyTo(u);
        RowPasses.AddMultiple(-v[0], p, u);
        double landing = Reflector.Make(u);

        // HBG = B − vpᵀ − zuᵀ, for z = Bu − (p · u) v.
        RowPasses.Multiply(bulge, u, z);
        RowPasses.AddMultiple(-RowPasses.Dot(p, u), v, z);
        RowPasses.SubtractRankTwo(bulge, v, p, z, u);
        top.Clear();
        top[0] = landing;
    }

    /// <summary>Takes the D of the rows [D B] to GDG, for G = I − uuᵀ. Leaves Bᵀu at the end of the products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReflectSymmetric(Span2D<double> rows, Span<double> u, Span<double> products)
    {
        // GDG = D − uwᵀ − wuᵀ, for w = Du − (uᵀDu / 2) u.
        Span<double> w = products[..u.Length];
        RowPasses.AddTransposedProduct(rows, u, products);
        RowPasses.AddMultiple(-RowPasses.Dot(u, w) / 2, u, w);
        RowPasses.SubtractRankTwo(rows.ColumnRange(0, u.Length), u, w, w, u);
    }

    /// <summary>
    /// Takes D to HDG instead, where H = I − vvᵀ is made to clear the first column of DG. Leaves Bᵀv.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReflectTriangular(
        Span2D<double> rows, Span<double> u, Span<double> v, Span<double> products, Span<double> z)
    {
        Span2D<double> square = rows.ColumnRange(0, u.Length);
        RowPasses.Multiply(square, u, z);
        for (int i = 0; i < v.Length; i++)
        {
            v[i] = square[i, 0] - (z[i] * u[0]);
        }

        // HDG = D − zuᵀ − vwᵀ, for z = Du and w = Dᵀv − (v · z) u.
        double landing = Reflector.Make(v);
        Span<double> w = products[..u.Length];
        RowPasses.AddTransposedProduct(rows, v, products);
        RowPasses.AddMultiple(-RowPasses.Dot(v, z), u, w);
        RowPasses.SubtractRankTwo(square, z, u, v, w);

        // No later block reaches the rest of this column, so it need not be set to 0.
        square[0, 0] = landing;
    }

    /// <summary>
    /// A sweep clears one row, and chases the bulge that this makes off the end, a block of rows [D B] at a time.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reduce(bool isSymmetric, Span<double> diagonal, Span<double> beside, DenseStage stage)
    {
        Span<double> right = stackalloc double[Width], left = stackalloc double[Width];
        Span<double> products = stackalloc double[2 * Width], work = stackalloc double[Width];
        for (int row = 0; row < _size; row++)
        {
            stage.ReportShrinking(_size - row, _size, power: 2);
            Span<double> u = right[..Math.Min(Width, _size - row - 1)];
            _entries.Slice((row * Stride) + row + 1, u.Length).CopyTo(u);
            diagonal[row] = At(row, row);
            beside[row] = u.IsEmpty ? 0 : Reflector.Make(u);
            for (int first = row + 1; first < _size; first += Width)
            {
                int height = u.Length, beyond = Math.Min(Width, _size - first - height);
                Span2D<double> rows = Block(first, first, height, height + beyond);
                Span<double> v = left[..height], z = work[..height];
                products.Clear();
                if (isSymmetric)
                {
                    // D is kept whole. It has moved on by one since the last sweep, so only its last row is stale.
                    MirrorColumn(first + height - 1, first);
                    ReflectSymmetric(rows, u, products);
                    u.CopyTo(v);
                }
                else
                {
                    ReflectTriangular(rows, u, v, products, z);
                }

                u = right[..beyond];
                if (beyond > 0)
                {
                    ClearBulgeRow(rows.ColumnRange(height, beyond), v, products.Slice(height, beyond), u, z);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MirrorColumn(int column, int firstRow)
    {
        for (int row = firstRow; row < column; row++)
        {
            At(column, row) = At(row, column);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double At(int i, int j) => ref _entries[(i * Stride) + j];
}
