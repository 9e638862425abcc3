using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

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
        scoped ReadOnlySpan2D<TValue> input,
        scoped Span2D<TValue> output,
        bool bothSweeps,
        scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var pacer = Pacer.For(_factor.Analysis.SolveWork * input.Width * (bothSweeps ? 1 : 0.5), workspace);
        for (int first = 0; first < input.Width && input.Height > 0; first += StripWidth)
        {
            int width = Math.Min(StripWidth, input.Width - first);
            Workspace<T> rest = workspace;
            Span2D<TValue> x = rest.Take<TValue>(input.Height, width);
            Span<TValue> spare = rest.Take<TValue>(_factor.Analysis.Layout.MaxWidth * width);
            Permute(input.ColumnRange(first, width), x, toPivots: true);
            SweepUp(x, spare, ref pacer);
            if (bothSweeps)
            {
                SweepDown(x, spare, ref pacer);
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
            int j = 0;
            for (; j + Vector<TValue>.Count <= to.Length; j += Vector<TValue>.Count)
            {
                (new Vector<TValue>(from[j..]) * scale).CopyTo(to[j..]);
            }

            for (; j < to.Length; j++)
            {
                to[j] = scale * from[j];
            }
        }
    }

    /// <summary>X₁ ← R₁₁⁻ᵀX₁, and then X₂ −= R₁₂ᵀX₁ on the border.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepUp(scoped Span2D<TValue> x, scoped Span<TValue> spare, scoped ref Pacer pacer)
    {
        foreach (ref readonly Supernode node in _factor.Analysis.Nodes)
        {
            Span2D<TValue> panel = _factor.Panels.Block(node.PanelStart, node.Pivots, node.Width);
            Span2D<TValue> own = x.RowRange(node.FirstPivot, node.Pivots);
            Span2D<TValue> border = spare[(node.Pivots * x.Width)..].AsBlock(node.Border, x.Width);
            if (x.Width == 1)
            {
                Span<TValue> front = spare[..node.Width], pivots = Column(own);
                pivots.CopyTo(front);
                front[node.Pivots..].Clear();
                SmallFronts.SubstituteForward(panel, front);
                front[..node.Pivots].CopyTo(pivots);
            }
            else
            {
                Span2D<TValue> r11 = panel.ColumnRange(0, node.Pivots);
                Span2D<TValue> r12 = panel.ColumnRange(node.Pivots, node.Border);
                Triangular.Solve<TValue>(r11, own, transposed: true, pacer.Pool);
                DenseProduct.MultiplyTransposed<TValue>(r12, own, border, pacer.Pool, -TValue.One, accumulate: false);
            }

            IndexedMoves.ScatterAddRows(border, _factor.Maps.Borders.Slice(node.BorderStart, node.Border), x);
            pacer.Add(FrontCost.Solve(node.Pivots, node.Border) * x.Width / 2);
        }
    }

    /// <summary>X₁ ← R₁₁⁻¹(X₁ − R₁₂X₂).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepDown(scoped Span2D<TValue> x, scoped Span<TValue> spare, scoped ref Pacer pacer)
    {
        for (int s = _factor.Analysis.Nodes.Length - 1; s >= 0; s--)
        {
            ref readonly Supernode node = ref _factor.Analysis.Nodes[s];
            Span2D<TValue> panel = _factor.Panels.Block(node.PanelStart, node.Pivots, node.Width);
            Span2D<TValue> own = x.RowRange(node.FirstPivot, node.Pivots);
            Span2D<TValue> border = spare[(node.Pivots * x.Width)..].AsBlock(node.Border, x.Width);
            IndexedMoves.GatherRows(x, _factor.Maps.Borders.Slice(node.BorderStart, node.Border), border);
            if (x.Width == 1)
            {
                Span<TValue> front = spare[..node.Width], pivots = Column(own);
                pivots.CopyTo(front);
                SmallFronts.SubstituteBackward(panel, front);
                front[..node.Pivots].CopyTo(pivots);
            }
            else
            {
                Span2D<TValue> r11 = panel.ColumnRange(0, node.Pivots);
                Span2D<TValue> r12 = panel.ColumnRange(node.Pivots, node.Border);
                DenseProduct.Multiply<TValue>(r12, border, own, pacer.Pool, -TValue.One, accumulate: true);
                Triangular.Solve<TValue>(r11, own, transposed: false, pacer.Pool);
            }

            pacer.Add(FrontCost.Solve(node.Pivots, node.Border) * x.Width / 2);
        }
    }

    /// <summary>A contiguous block of one column.</summary>
    private static Span<TValue> Column(Span2D<TValue> block) =>
        MemoryMarshal.CreateSpan(ref block.DangerousGetReference(), block.Height);
}
