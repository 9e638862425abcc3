using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// A symmetric band matrix, and its reduction to tridiagonal form by chasing bulges with reflectors (Lang, 1993).
/// Each row has room for the band to its left and for twice the band, which a bulge fills, to its right.
/// </summary>
internal readonly ref struct SymmetricBand
{
    /// <summary>The entries to the right of the diagonal. Wider makes the products before it faster, and the chase longer.</summary>
    public const int Width = 24;

    private const int Stride = 3 * Width;

    private readonly Span<double> _entries;
    private readonly int _size;

    /// <summary>Makes a matrix of zeros.</summary>
    public SymmetricBand(Span<double> entries, int size)
    {
        _entries = entries;
        _size = size;
        entries.Clear();
    }

    public static int GetLength(int size) => checked((size + 1) * (Stride + 1));

    /// <summary>A block that lies within the room of its rows.</summary>
    public Span2D<double> Block(int row, int column, int rows, int columns) =>
        _entries[((row * Stride) + column)..].AsBlock(rows, Stride).ColumnRange(0, columns);

    /// <summary>Reduces the matrix, which is given by its upper triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Tridiagonalize(Span<double> diagonal, Span<double> beside, DenseStage stage)
    {
        for (int column = 1; column < _size; column++)
        {
            MirrorColumn(column, Math.Max(column - Width + 1, 0));
        }

        Span<double> v = stackalloc double[Width], next = stackalloc double[Width], work = stackalloc double[3 * Width];
        for (int row = 0; row < _size; row++)
        {
            stage.ReportShrinking(_size - row, _size, power: 2);
            int length = Math.Min(Width, _size - row - 1);
            diagonal[row] = At(row, row);
            _entries.Slice((row * Stride) + row + 1, length).CopyTo(v);
            beside[row] = length > 0 ? Reflector.Make(v[..length]) : 0;
            for (int first = row + 1; first < _size; first += Width)
            {
                int nextLength = Math.Min(Width, _size - first - length);
                Chase(first, v[..length], next[..nextLength], work);
                next.CopyTo(v);
                length = nextLength;
            }
        }
    }

    /// <summary>
    /// Takes the rows [D B] from <paramref name="first"/> on to [HDH HBG], for H = I − vvᵀ. G = I − uuᵀ is made here,
    /// to clear the first row of the bulge. The later sweeps clear its other rows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Chase(int first, ReadOnlySpan<double> v, Span<double> u, Span<double> work)
    {
        // D is kept whole. It has moved on by one since the last sweep, so only its last row is stale.
        int size = v.Length;
        MirrorColumn(first + size - 1, first);
        Span2D<double> rows = Block(first, first, size, size + u.Length);
        Span<double> products = work[..rows.Width], w = products[..size], p = products[size..], z = work[^size..];
        products.Clear();
        RowPasses.AddTransposedProduct(rows, v, products);

        // HDH = D − vwᵀ − wvᵀ, for w = Dv − (vᵀDv / 2) v.
        RowPasses.AddMultiple(-RowPasses.Dot(v, w) / 2, v, w);
        RowPasses.SubtractRankTwo(rows.ColumnRange(0, size), v, w, w, v);
        if (u.IsEmpty)
        {
            return;
        }

        // HBG = B − vpᵀ − zuᵀ, for p = Bᵀv and z = Bu − (p · u) v.
        Span2D<double> bulge = rows.ColumnRange(size, u.Length);
        Span<double> top = bulge.GetRowSpan(0);
        top.CopyTo(u);
        RowPasses.AddMultiple(-v[0], p, u);
        double landing = Reflector.Make(u);
        RowPasses.Multiply(bulge, u, z);
        RowPasses.AddMultiple(-RowPasses.Dot(p, u), v, z);
        RowPasses.SubtractRankTwo(bulge, v, p, z, u);
        top.Clear();
        top[0] = landing;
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
