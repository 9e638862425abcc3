using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>A covariance function of r, the distance between two points in length scales.</summary>
public enum KernelKind
{
    /// <summary>exp(−r²/2), also called squared exponential.</summary>
    Rbf,

    /// <summary>Matérn with ν = 1/2: exp(−r).</summary>
    Matern12,

    /// <summary>Matérn with ν = 3/2: (1 + √3 r) exp(−√3 r).</summary>
    Matern32,

    /// <summary>Matérn with ν = 5/2: (1 + √5 r + 5r²/3) exp(−√5 r).</summary>
    Matern52,
}

/// <summary>
/// The kernel matrix of some points, computed a tile at a time and never stored. Made by <c>LinearOperator.Kernel</c>.
/// </summary>
/// <remarks>Each entry is computed once for a whole block. The scratch is one copy of the points.</remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public readonly ref struct KernelOperator<T> : ITransposableOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxCoordinates = 2048;

    private readonly ReadOnlySpan2D<T> _points;
    private readonly KernelKind _kind;
    private readonly T _inverseScale;
    private readonly T _variance;

    /// <summary>Takes points that are already known to be finite.</summary>
    internal KernelOperator(ReadOnlySpan2D<T> points, KernelKind kind, double lengthScale, double variance)
    {
        Precision.Require<T>();
        Throw.IfNotPositive(lengthScale, nameof(lengthScale));
        double factor = kind switch
        {
            KernelKind.Rbf => 0.5,
            KernelKind.Matern12 => 1,
            KernelKind.Matern32 => 3,
            KernelKind.Matern52 => 5,
            _ => throw new ArgumentOutOfRangeException(nameof(kind), kind, "That is not a kernel."),
        };
        _points = points;
        (_kind, _inverseScale, _variance) = (kind, T.CreateTruncating(Math.Sqrt(factor) / lengthScale), T.CreateTruncating(variance));
        Throw.IfNotPositive(1 / _inverseScale.ToDouble(), nameof(lengthScale));
        Throw.IfNotPositive(_variance.ToDouble(), nameof(variance));
    }

    /// <inheritdoc/>
    public int Rows => _points.Height;

    /// <inheritdoc/>
    public int Columns => _points.Height;

    // A tile's last vector may reach beyond the last point.
    private int PaddedRows => checked(Rows + Vector<T>.Count);

    /// <inheritdoc/>
    public long GetScratchLength(int width) => Scratch<T>.Block(_points.Width, PaddedRows);

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        OperatorChecks.Separate(_points, output, "the points");
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(input.Width));
        Span2D<T> coordinates = workspace.Take(_points.Width, PaddedRows);
        coordinates.Clear();
        Elementwise.Transpose(_points, coordinates.ColumnRange(0, Rows));
        TiledProduct.Multiply(new Tiles(this, coordinates), _variance, EntryWork, input, output, workspace);
    }

    /// <inheritdoc/>
    public void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) => Apply(input, output, workspace);

    // The time of one entry, in multiply-adds.
    private double EntryWork => 60 + (6.0 * _points.Width);

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum)
    {
        KernelOperator<T> op = OperatorFacts.Self<KernelOperator<T>>(ref self);
        if (!sum.WantsAll)
        {
            sum.AddToDiagonal(op._variance);
        }
        else if (op._points.Width <= MaxCoordinates)
        {
            op.AddEntries(sum.Times(op._variance));
        }

        // Points of more dimensions would not fit on the stack.
        bool hasEntries = op._points.Width <= MaxCoordinates;
        double work = (1 + (op.EntryWork / 32)) * op.Rows * op.Rows;
        return new OperatorFacts(hasEntries, work, Floor: 0) { HasDiagonal = true, IsSymmetric = true };
    }

    /// <summary>Works without scratch, so it takes few points at a time.</summary>
    private void AddEntries(EntrySum<T> sum)
    {
        int step = Math.Clamp(MaxCoordinates / Math.Max(_points.Width, 1) / Vector<T>.Count * Vector<T>.Count, Vector<T>.Count, TiledProduct.Columns);
        Span<T> tile = stackalloc T[TiledProduct.Rows * TiledProduct.Columns];
        Span2D<T> coordinates = ((Span<T>)(stackalloc T[step * _points.Width])).AsBlock(_points.Width, step);
        for (int column = 0; column < Rows; column += step)
        {
            int columns = Math.Min(step, Rows - column);
            Elementwise.Transpose(_points.RowRange(column, columns), coordinates);
            for (int row = 0; row < Rows; row += TiledProduct.Rows)
            {
                sum.Add(row, column, FillTile(row, Math.Min(TiledProduct.Rows, Rows - row), coordinates, columns, tile));
            }
        }
    }

    /// <summary>Some rows against the points whose coordinates are given, without the variance.</summary>
    [SkipLocalsInit]
    private Span2D<T> FillTile(int row, int rows, scoped ReadOnlySpan2D<T> coordinates, int columns, Span<T> tile)
    {
        int padded = (columns + Vector<T>.Count - 1) / Vector<T>.Count * Vector<T>.Count;
        Span<T> entries = tile[..(rows * padded)];
        Span<T> factors = stackalloc T[rows * padded];
        coordinates = coordinates.ColumnRange(0, padded);
        for (int i = 0; i < rows; i++)
        {
            FillRow(_points.GetRowSpan(row + i), coordinates, entries.Slice(i * padded, padded), factors.Slice(i * padded, padded));
        }

        TensorPrimitives.Exp<T>(entries, entries);
        if (_kind is KernelKind.Matern32 or KernelKind.Matern52)
        {
            TensorPrimitives.Multiply<T>(entries, factors, entries);
        }

        return entries.AsBlock(rows, padded).ColumnRange(0, columns);
    }

    /// <summary>Fills in each entry's exponent, negated, and for the smoother Matérn kernels its polynomial factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillRow(ReadOnlySpan<T> point, ReadOnlySpan2D<T> coordinates, Span<T> exponents, Span<T> factors)
    {
        // Beyond this an entry is far below rounding. Stopping there avoids subnormal numbers, which are slow.
        Vector<T> farthest = Vector.Create(T.CreateTruncating(-2.5 * Math.Log(Precision.Epsilon<T>()))), scale = Vector.Create(_inverseScale);
        Vector<T> third = Vector.Create(_kind == KernelKind.Matern52 ? T.CreateTruncating(1.0 / 3) : T.Zero);
        bool squared = _kind == KernelKind.Rbf;
        for (int j = 0; j < exponents.Length; j += Vector<T>.Count)
        {
            // Differences keep their digits when the points lie far from the origin; ‖x‖² + ‖y‖² − 2xᵀy would not.
            Vector<T> sum = Vector<T>.Zero;
            for (int k = 0; k < point.Length; k++)
            {
                Vector<T> difference = (Vector.LoadUnsafe(ref coordinates.DangerousGetReferenceAt(k, j)) - Vector.Create(point[k])) * scale;
                sum += difference * difference;
            }

            Vector<T> r = Vector.MinNative(squared ? sum : Vector.SquareRoot(sum), farthest);
            (-r).StoreUnsafe(ref exponents[j]);
            (Vector<T>.One + r + (r * r * third)).StoreUnsafe(ref factors[j]);
        }
    }

    private readonly ref struct Tiles(KernelOperator<T> kernel, ReadOnlySpan2D<T> coordinates) : ITileSource<T>
    {
        private readonly KernelOperator<T> _kernel = kernel;
        private readonly ReadOnlySpan2D<T> _coordinates = coordinates;

        public nint Fill(int row, int rows, int column, int columns, scoped Span<T> tile) =>
            _kernel.FillTile(row, rows, _coordinates.ColumnRange(column, _coordinates.Width - column), columns, tile).Stride();
    }
}
