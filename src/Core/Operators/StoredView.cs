using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The entries of a dense or CSR matrix, or of its transpose, for the methods that pick rows and columns. The default is none.</summary>
internal readonly ref struct StoredView<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _height;
    private readonly int _width;

    public StoredView(ReadOnlySpan2D<T> dense)
    {
        Dense = dense;
        (_height, _width, Exists) = (dense.Height, dense.Width, true);
    }

    public StoredView(CsrEntries<T> sparse, int columns)
    {
        Sparse = sparse;
        (_height, _width, Exists) = (sparse.Offsets.Length - 1, columns, true);
    }

    public bool Exists { get; }

    /// <summary>As stored, whether or not the view is transposed.</summary>
    public ReadOnlySpan2D<T> Dense { get; }

    /// <summary>As stored, whether or not the view is transposed.</summary>
    public CsrEntries<T> Sparse { get; }

    public bool IsSparse => !Sparse.Offsets.IsEmpty;

    public bool IsTransposed { get; private init; }

    public int Rows => IsTransposed ? _width : _height;

    public int Columns => IsTransposed ? _height : _width;

    public StoredView<T> Transposed => this with { IsTransposed = !IsTransposed };

    /// <summary>The memory that holds the values.</summary>
    public ReadOnlySpan2D<T> Values => IsSparse ? Sparse.Values.AsBlock(1, Sparse.Values.Length) : Dense;

    /// <summary>Enough for any method here.</summary>
    public long ScratchLength => Scratch<T>.Doubles(_width) + Scratch<T>.Of<int>(Columns);

    public static unsafe StoredView<T> Of<TOp>(TOp a)
        where TOp : ILinearOperator<T>, allows ref struct
    {
        if (typeof(TOp).IsValueType)
        {
            return TOp.View(Unsafe.AsPointer(ref a));
        }

        return Unsafe.As<TOp, object>(ref a) is IInspectable<T> inspectable ? inspectable.View : default;
    }

    /// <summary>Fills in each column's squared length, about its centre if those are given, in a unit that keeps them in range. Returns that unit of length.</summary>
    /// <exception cref="OperatorException">An entry is not finite.</exception>
    public double SquareColumns(scoped Span<double> squares, scoped ReadOnlySpan<double> centres, scoped Workspace<T> workspace)
    {
        SquareColumns(squares, centres, 1, workspace);
        double largest = squares.IsEmpty ? 1 : TensorPrimitives.Max<double>(squares);
        if (largest is > 1e-100 and < 1e100)
        {
            return 1;
        }

        double entry = Reductions.MaxMagnitude(Values, workspace.Pool), unit = Precision.UnitOf<double>(entry);
        OperatorException.ThrowIfNotFinite(entry);
        SquareColumns(squares, centres, 1 / unit, workspace);
        return unit;
    }

    /// <summary>The Frobenius norm of a CSR matrix from its values alone, which takes sorted rows: repeated entries would add before they are squared.</summary>
    /// <exception cref="OperatorException">An entry is not finite.</exception>
    public bool TryGetSparseNorm(WorkerPool? pool, out double norm)
    {
        bool sorted = IsSparse && Sparse.HasIncreasingRows();
        norm = !sorted ? 0 : Sparse.Values.IsEmpty ? Math.Sqrt(Sparse.Indices.Length) : Reductions.Norm(Values, pool);
        OperatorException.ThrowIfNotFinite(norm);
        return sorted;
    }

    /// <summary>Fills in each column's mean, and the remainder that rounding it to a double leaves.</summary>
    /// <remarks>So a constant's mean is exact, and a column that varies only in its last digits keeps them.</remarks>
    public void AverageColumns(scoped Span<double> means, scoped Span<double> remainders)
    {
        means.Clear();
        remainders.Clear();
        for (int i = 0; i < _height; i++)
        {
            if (!IsSparse && !IsTransposed)
            {
                SplitSums.AddRow(Dense.GetRowSpan(i), means, remainders);
                continue;
            }

            for (int p = IsSparse ? Sparse.Offsets[i] : 0, end = IsSparse ? Sparse.Offsets[i + 1] : _width; p < end; p++)
            {
                int column = IsTransposed ? i : Sparse.Indices[p];
                T entry = IsSparse ? Sparse.Value(p) : Dense[i, p];
                SplitSums.Add(entry.ToDouble(), ref means[column], ref remainders[column]);
            }
        }

        SplitSums.Divide(means, remainders, Math.Max(Rows, 1));
    }

    /// <summary>Copies distinct columns into the columns of <paramref name="target"/>, or into its rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GatherColumns(scoped ReadOnlySpan<int> columns, scoped Span2D<T> target, bool intoRows, scoped Workspace<T> workspace)
    {
        target = intoRows ? target.Part(0, 0, columns.Length, Rows) : target.Part(0, 0, Rows, columns.Length);
        (nint alongColumn, nint acrossColumns) = intoRows ? (1, target.Stride()) : (target.Stride(), (nint)1);
        ref T first = ref target.DangerousGetReference();
        if (!IsSparse)
        {
            // The inner loop runs along a stored row.
            for (int outer = 0; outer < (IsTransposed ? columns.Length : Rows) && !target.IsEmpty; outer++)
            {
                ReadOnlySpan<T> row = Dense.GetRowSpan(IsTransposed ? columns[outer] : outer);
                for (int inner = 0; inner < (IsTransposed ? row.Length : columns.Length); inner++)
                {
                    Unsafe.Add(ref first, IsTransposed ? (inner * alongColumn) + (outer * acrossColumns) : (outer * alongColumn) + (inner * acrossColumns)) = row[IsTransposed ? inner : columns[inner]];
                }
            }

            return;
        }

        target.Clear();
        Span<int> slots = workspace.Take<int>(IsTransposed ? 0 : Columns);
        slots.Fill(-1);
        for (int j = 0; j < columns.Length && !IsTransposed; j++)
        {
            slots[columns[j]] = j;
        }

        for (int outer = 0; outer < (IsTransposed ? columns.Length : Rows); outer++)
        {
            int row = IsTransposed ? columns[outer] : outer;
            for (int p = Sparse.Offsets[row]; p < Sparse.Offsets[row + 1]; p++)
            {
                (int place, int slot) = IsTransposed ? (Sparse.Indices[p], outer) : (outer, slots[Sparse.Indices[p]]);
                if (slot >= 0)
                {
                    Unsafe.Add(ref first, (place * alongColumn) + (slot * acrossColumns)) += Sparse.Value(p);
                }
            }
        }
    }

    private void SquareColumns(scoped Span<double> squares, scoped ReadOnlySpan<double> centres, double scale, scoped Workspace<T> workspace)
    {
        squares.Clear();
        Span<double> buffer = workspace.Take<double>(_width);
        if (IsSparse)
        {
            SquareSparse(squares, centres, scale, buffer, workspace.Take<int>(Columns));
            return;
        }

        if (!IsTransposed)
        {
            SquareSums.AddToColumns(Dense, centres, scale, squares, buffer, workspace.Pool);
            return;
        }

        for (int i = 0; i < _height && _width > 0; i++)
        {
            squares[i] = SquareSums.OfRow(Dense.GetRowSpan(i), centres.IsEmpty ? 0 : centres[i], scale, buffer);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SquareSparse(scoped Span<double> squares, scoped ReadOnlySpan<double> centres, double scale, scoped Span<double> row, scoped Span<int> zeros)
    {
        row.Clear();
        zeros.Fill(Rows);
        CsrEntries<T> a = Sparse;
        for (int i = 0; i < _height; i++)
        {
            ReadOnlySpan<int> indices = a.Indices[a.Offsets[i]..a.Offsets[i + 1]];
            if (centres.IsEmpty && !IsTransposed && IsIncreasing(indices))
            {
                for (int k = 0, p = a.Offsets[i]; k < indices.Length; k++, p++)
                {
                    double entry = a.Value(p).ToDouble() * scale;
                    squares[indices[k]] += entry * entry;
                }

                continue;
            }

            // Repeated entries add before they are squared.
            for (int p = a.Offsets[i]; p < a.Offsets[i + 1]; p++)
            {
                row[a.Indices[p]] += a.Value(p).ToDouble();
            }

            foreach (int j in indices)
            {
                if (row[j] != 0)
                {
                    int column = IsTransposed ? i : j;
                    double entry = (row[j] - (centres.IsEmpty ? 0 : centres[column])) * scale;
                    (squares[column], zeros[column], row[j]) = (squares[column] + (entry * entry), zeros[column] - 1, 0);
                }
            }
        }

        for (int j = 0; j < centres.Length; j++)
        {
            squares[j] += zeros[j] * Math.Pow(centres[j] * scale, 2);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static bool IsIncreasing(ReadOnlySpan<int> indices)
        {
            int k = 1;
            while (k < indices.Length && indices[k - 1] < indices[k])
            {
                k++;
            }

            return k >= indices.Length;
        }
    }
}
