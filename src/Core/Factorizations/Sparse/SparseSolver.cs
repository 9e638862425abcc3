using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>M⁻¹X = SPᵀR⁻¹R⁻ᵀPSX: a sweep up the tree of supernodes with Rᵀ, and one down with R.</summary>
internal readonly ref struct SparseSolver<TValue>(SparseFactor<TValue> factor)
    where TValue : unmanaged, IFloatingPointIeee754<TValue>
{
    // Wider blocks go in strips of this many columns, which already hide the time of reading the factor.
    private const int StripWidth = 48;

    private readonly SparseFactor<TValue> _factor = factor;

    public static long GetScratchLength<T>(in SparseAnalysis analysis, int width)
        where T : unmanaged
    {
        long strip = Math.Min(width, StripWidth);
        return Scratch<T>.Of<TValue>(analysis.Size * strip) + Scratch<T>.Of<TValue>(analysis.Layout.MaxWidth * strip);
    }

    /// <summary>The output may be the input. After one sweep it is R⁻ᵀPSX.</summary>
    public void Run<T>(
        scoped ReadOnlySpan2D<TValue> input, scoped Span2D<TValue> output, bool bothSweeps, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var pacer = Pacer.For(_factor.Analysis.SolveWork * input.Width * (bothSweeps ? 1 : 0.5), workspace);
        for (int first = 0; first < input.Width && input.Height > 0; first += StripWidth)
        {
            int width = Math.Min(StripWidth, input.Width - first);
            Workspace<T> rest = workspace;
            Span2D<TValue> x = rest.Take<TValue>(input.Height, width);
            Span2D<TValue> front = rest.Take<TValue>(_factor.Analysis.Layout.MaxWidth, width);
            Permute(input.ColumnRange(first, width), x, toPivots: true);
            SweepUp(x, front, ref pacer);
            if (bothSweeps)
            {
                SweepDown(x, front, ref pacer);
                Permute(x, output.ColumnRange(first, width), toPivots: false);
            }
            else
            {
                x.CopyTo(output.ColumnRange(first, width));
            }
        }

        pacer.Finish();
    }

    /// <summary>target = PS · source, or SPᵀ · source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Permute(scoped ReadOnlySpan2D<TValue> source, scoped Span2D<TValue> target, bool toPivots)
    {
        ReadOnlySpan<int> order = _factor.Analysis.Order;
        for (int pivot = 0; pivot < order.Length; pivot++)
        {
            int row = order[pivot];
            TValue scale = TValue.CreateTruncating(_factor.Scales[row]);
            ReadOnlySpan<TValue> from = source.GetRowSpan(toPivots ? row : pivot);
            Span<TValue> to = target.GetRowSpan(toPivots ? pivot : row);
            for (int j = 0; j < to.Length; j++)
            {
                to[j] = scale * from[j];
            }
        }
    }

    /// <summary>X₁ ← R₁₁⁻ᵀX₁, and then X₂ −= R₁₂ᵀX₁ on the border.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepUp(scoped Span2D<TValue> x, scoped Span2D<TValue> front, scoped ref Pacer pacer)
    {
        foreach (ref readonly Supernode node in _factor.Analysis.Nodes)
        {
            Span2D<TValue> panel = _factor.Panels.Block(node.PanelStart, node.Pivots, node.Width);
            Span2D<TValue> own = x.RowRange(node.FirstPivot, node.Pivots), border = front.RowRange(0, node.Border);
            Triangular.Solve<TValue>(panel.ColumnRange(0, node.Pivots), own, transposed: true, pacer.Pool);
            DenseProduct.MultiplyTransposed<TValue>(panel.ColumnRange(node.Pivots, node.Border), own, border, pacer.Pool);
            ReadOnlySpan<int> rows = _factor.Maps.Borders.Slice(node.BorderStart, node.Border);
            for (int i = 0; i < rows.Length; i++)
            {
                Span<TValue> to = x.GetRowSpan(rows[i]), from = border.GetRowSpan(i);
                for (int j = 0; j < to.Length; j++)
                {
                    to[j] -= from[j];
                }
            }

            pacer.Add(FrontCost.Solve(node.Pivots, node.Border) * x.Width / 2);
        }
    }

    /// <summary>X₁ ← R₁₁⁻¹(X₁ − R₁₂X₂).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepDown(scoped Span2D<TValue> x, scoped Span2D<TValue> front, scoped ref Pacer pacer)
    {
        for (int s = _factor.Analysis.Nodes.Length - 1; s >= 0; s--)
        {
            ref readonly Supernode node = ref _factor.Analysis.Nodes[s];
            Span2D<TValue> panel = _factor.Panels.Block(node.PanelStart, node.Pivots, node.Width);
            Span2D<TValue> own = x.RowRange(node.FirstPivot, node.Pivots), border = front.RowRange(0, node.Border);
            ReadOnlySpan<int> rows = _factor.Maps.Borders.Slice(node.BorderStart, node.Border);
            for (int i = 0; i < rows.Length; i++)
            {
                x.GetRowSpan(rows[i]).CopyTo(border.GetRowSpan(i));
            }

            DenseProduct.Multiply<TValue>(
                panel.ColumnRange(node.Pivots, node.Border), border, own, pacer.Pool, -TValue.One, accumulate: true);
            Triangular.Solve<TValue>(panel.ColumnRange(0, node.Pivots), own, transposed: false, pacer.Pool);
            pacer.Add(FrontCost.Solve(node.Pivots, node.Border) * x.Width / 2);
        }
    }
}
