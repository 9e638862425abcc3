using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The entries of Z = (RᵀR)⁻¹ on each front, from the roots down (Takahashi, Fagan and Chin, 1973; by supernodes, Lin
/// and others, 2011). For pivot rows [R₁₁ R₁₂], with Y = R₁₁⁻¹R₁₂:
/// Z₁₂ = −Y Z₂₂, and Z₁₁ = R₁₁⁻¹R₁₁⁻ᵀ − Y Z₂₁.
/// </summary>
/// <remarks>Z₂₂ is part of the parent's front, so only the fronts on one path are held, and R is not overwritten.</remarks>
internal static class SelectedInversion<TValue>
    where TValue : unmanaged, IFloatingPointIeee754<TValue>
{
    // Pivots in one step. Its triangle is multiplied as a square, which wastes more the larger it is.
    private const int StepRows = 24;

    // A Z₂₂ wider than this does not stay in the cache. It is packed, and twice the rows share that cost.
    private const int UnpackedWidth = 400;
    private const int PackedStepRows = 2 * StepRows;

    public static long GetScratchLength<T>(in SparseAnalysis analysis)
        where T : unmanaged =>
        BlockStore<TValue>.GetScratchLength<T>(analysis.Layout.InverseEntries)
        + Scratch<T>.Of<TValue>(PackedStepRows * analysis.Layout.MaxWidth);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run<T>(scoped in SparseFactor<TValue> factor, scoped Span<double> diagonal, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SparseAnalysis analysis = factor.Analysis;
        var fronts = BlockStore<TValue>.Take(analysis.Layout.InverseEntries, ref workspace);
        Span<TValue> spare = workspace.Take<TValue>(PackedStepRows * analysis.Layout.MaxWidth);
        var pacer = Pacer.For(analysis.InversionWork, workspace);
        for (int s = analysis.Nodes.Length - 1; s >= 0; s--)
        {
            ref readonly Supernode node = ref analysis.Nodes[s];
            Span2D<TValue> panel = factor.Panels.Block(node.PanelStart, node.Pivots, node.Width);
            Span2D<TValue> z = fronts.Block(node.InverseStart, node.Width, node.Width);
            if (node.Border > 0)
            {
                ref readonly Supernode parent = ref analysis.Nodes[node.Parent];
                ReadOnlySpan<int> places = factor.Maps.PlacesInParent.Slice(node.BorderStart, node.Border);
                Span2D<TValue> z22 = z.Part(node.Pivots, node.Pivots, node.Border, node.Border);
                IndexedMoves.Extract<TValue>(fronts.Block(parent.InverseStart, parent.Width, parent.Width), places, z22);
            }

            double workPerRow = FrontCost.Inversion(node.Pivots, node.Border) / node.Pivots;
            for (int end = node.Pivots, first; end > 0; end = first)
            {
                first = Math.Max(0, end - (node.Width - end <= UnpackedWidth ? StepRows : PackedStepRows));
                int width = node.Width - first;
                Step(panel.Part(first, first, end - first, width), z.Part(first, first, width, width), spare, pacer);
                pacer.Add((end - first) * workPerRow);
            }

            for (int i = 0; i < node.Pivots; i++)
            {
                int row = analysis.Order[node.FirstPivot + i];
                diagonal[row] = z[i, i].ToDouble() * factor.Scales[row] * factor.Scales[row];
            }
        }

        pacer.Finish();
    }

    /// <summary>Extends Z₂₂ by the rows and columns of the given pivots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Step(ReadOnlySpan2D<TValue> rows, Span2D<TValue> z, Span<TValue> spare, in Pacer pacer)
    {
        int count = rows.Height, rest = rows.Width - count;
        Span2D<TValue> lower = spare.AsBlock(count, count), y = spare[(count * count)..].AsBlock(count, rest);
        Span2D<TValue> z11 = z.Part(0, 0, count, count), z12 = z.Part(0, count, count, rest);
        Span2D<TValue> z21 = z.Part(count, 0, rest, count), z22 = z.Part(count, count, rest, rest);

        // lower = R₁₁⁻ᵀ.
        lower.Clear();
        for (int i = 0; i < count; i++)
        {
            lower[i, i] = TValue.One;
        }

        Triangular.Solve(rows.ColumnRange(0, count), lower, transposed: true, pool: null);
        DenseProduct.MultiplyTransposed<TValue>(lower, lower, z11, pool: null);
        DenseProduct.MultiplyTransposed(lower, rows.ColumnRange(count, rest), y, pool: null);
        SmallFronts.DropNegligible(y);
        if (rest <= UnpackedWidth)
        {
            DenseProduct.Multiply<TValue>(y, z22, z12, pool: null, -TValue.One, accumulate: false);
        }
        else
        {
            z12.Clear();
            PackedProduct.Subtract<TValue>(PackedProduct.Form.Plain, y, z22, z12, pacer.Pool, pacer.Cancellation);
        }

        SmallFronts.DropNegligible(z12);
        IndexedMoves.Transpose<TValue>(z12, z21);
        DenseProduct.Multiply<TValue>(y, z21, z11, pool: null, -TValue.One, accumulate: true);
    }
}
