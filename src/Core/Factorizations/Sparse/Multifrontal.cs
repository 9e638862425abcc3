using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The multifrontal factorization (Duff and Reid, 1983; Liu, 1992). A front F is the sum of its pivots' entries and its
/// children's updates. Its pivot rows [F₁₁ F₁₂] become the panel [R₁₁ R₁₂], and F₂₂ − R₁₂ᵀR₁₂ is its own update.
/// </summary>
internal readonly ref struct Multifrontal<TValue>(
    SparseFactor<TValue> factor, ScaledEntries entries, BlockStore<TValue> updates)
    where TValue : unmanaged, IFloatingPointIeee754<TValue>
{
    // Pivots that are eliminated together: the depth at which the dense products run at full speed.
    private const int PanelRows = 256;

    // Up to this length, one call that clears a whole update is faster than one for each row's upper part.
    private const int ClearedWhole = 96;

    private readonly SparseAnalysis _analysis = factor.Analysis;
    private readonly FrontMaps _maps = factor.Maps;
    private readonly BlockStore<TValue> _panels = factor.Panels;
    private readonly ScaledEntries _entries = entries;
    private readonly BlockStore<TValue> _updates = updates;

    /// <summary>Returns −1 or the failing pivot. Each diagonal entry is replaced by R's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Run(ref Pacer pacer)
    {
        for (int s = 0; s < _analysis.Nodes.Length; s++)
        {
            ref readonly Supernode node = ref _analysis.Nodes[s];
            Span2D<TValue> panel = _panels.Block(node.PanelStart, node.Pivots, node.Width);
            Span2D<TValue> update = _updates.Block(node.UpdateStart, node.Border, node.Border);
            Load(node, panel);
            Clear(update);
            AddChildren(s, panel, update);
            int failed = Eliminate(panel, update, ref pacer);
            if (failed >= 0)
            {
                return node.FirstPivot + failed;
            }

            for (int i = 0; i < node.Pivots; i++)
            {
                _entries.Diagonal[_analysis.Order[node.FirstPivot + i]] = panel[i, i].ToDouble();
            }
        }

        return -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Clear(Span2D<TValue> update)
    {
        if (update.Height <= ClearedWhole)
        {
            update.Clear();
            return;
        }

        for (int i = 0; i < update.Height; i++)
        {
            update.GetRowSpan(i).Clear();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Eliminate(Span2D<TValue> panel, Span2D<TValue> update, ref Pacer pacer)
    {
        int pivots = panel.Height, width = panel.Width, border = width - pivots;
        double workPerRow = FrontCost.Factor(pivots, border) / pivots;
        for (int first = 0; first < pivots; first += PanelRows)
        {
            int count = Math.Min(PanelRows, pivots - first), end = first + count;
            int failed = Cholesky.FactorRows(panel.Part(first, first, count, width - first), pacer.Pool);
            if (failed >= 0)
            {
                return first + failed;
            }

            if (end < pivots)
            {
                Span2D<TValue> below = panel.Part(end, end, pivots - end, width - end);
                SymmetricProduct.SubtractUpper<TValue>(
                    panel.Part(first, end, count, width - end), below, pacer.Pool, pacer.Cancellation);
            }

            SymmetricProduct.SubtractUpper<TValue>(
                panel.Part(first, pivots, count, border), update, pacer.Pool, pacer.Cancellation);
            pacer.Add(count * workPerRow);
        }

        return -1;
    }

    /// <summary>Starts the pivot rows with the matrix's own entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(in Supernode node, Span2D<TValue> panel)
    {
        ReadOnlySpan<int> starts = _maps.EntryStarts[node.FirstPivot..], order = _analysis.Order[node.FirstPivot..];
        ReadOnlySpan<int> sources = _maps.EntrySources, places = _maps.EntryPlaces;
        ReadOnlySpan<double> values = _entries.OffDiagonal;
        panel.Clear();
        for (int i = 0; i < node.Pivots; i++)
        {
            Span<TValue> row = panel.GetRowSpan(i);
            row[i] = TValue.CreateTruncating(_entries.Diagonal[order[i]]);
            for (int e = starts[i], end = starts[i + 1]; e < end; e++)
            {
                row[places[e]] = TValue.CreateTruncating(values[sources[e]]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddChildren(int s, Span2D<TValue> panel, Span2D<TValue> update)
    {
        ReadOnlySpan<Supernode> nodes = _analysis.Nodes;
        int pivots = panel.Height;
        for (int c = s - 1; c >= nodes[s].FirstDescendant; c = nodes[c].FirstDescendant - 1)
        {
            ReadOnlySpan<int> places = _maps.PlacesInParent.Slice(nodes[c].BorderStart, nodes[c].Border);
            int split = 0;
            while (split < places.Length && places[split] < pivots)
            {
                split++;
            }

            ref TValue source = ref _updates.At(nodes[c].UpdateStart);
            FrontKernels.ExtendAdd(ref source, places, 0, split, ref panel.DangerousGetReference(), panel.Width, 0);
            FrontKernels.ExtendAdd(
                ref source, places, split, places.Length, ref update.DangerousGetReference(), update.Width, pivots);
        }
    }
}
