namespace RandSimd;

/// <summary>W H₁ ⋯ Hₙ = [L 0] by Householder reflectors, a panel of rows at a time.</summary>
internal static class WideLq
{
    /// <summary>Leaves the vector of Hᵢ in row i of W, from column i on. The scratch is <see cref="BlockReflector"/>'s.</summary>
    public static void Factor<T>(Span2D<double> w, Span2D<double> lower, DenseStage stage, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height, columns = w.Width;
        lower.Clear();
        for (int first = 0; first < rows; first += BlockReflector.Size)
        {
            stage.ReportShrinking(rows - first, rows, power: 2);
            int count = Math.Min(BlockReflector.Size, rows - first), next = first + count;
            Span2D<double> panel = w.Part(first, first, count, columns - first);
            FactorPanel(panel, lower.Part(first, first, count, count), workspace.CancellationToken);
            if (next < rows)
            {
                BlockReflector.Apply(panel, w.Part(next, first, rows - next, panel.Width), reversed: false, workspace);
                w.Part(next, first, rows - next, count).CopyTo(lower.Part(next, first, rows - next, count));
            }
        }
    }

    /// <summary>
    /// One reflector at a time, for a panel of any shape. Its leading rows become their vectors, zeros included.
    /// Only the lower triangle of <paramref name="lower"/> is written.
    /// </summary>
    public static void FactorPanel(Span2D<double> panel, Span2D<double> lower, CancellationToken cancellation)
    {
        for (int i = 0; i < panel.Height; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<double> row = panel.GetRowSpan(i), finished = row[..Math.Min(i, row.Length)];
            finished.CopyTo(lower.GetRowSpan(i));
            finished.Clear();
            if (i < row.Length)
            {
                lower[i, i] = Reflector.Make(row[i..]);
                Reflector.ApplyToRows(row[i..], panel.Part(i + 1, i, panel.Height - i - 1, row.Length - i));
            }
        }
    }
}
