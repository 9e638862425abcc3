namespace RandSimd;

/// <summary>W H₁ ⋯ Hₙ = [L 0] by Householder reflectors, a panel of rows at a time.</summary>
internal static class WideLq
{
    // From this ratio of columns to rows, an SVD is quicker by way of L.
    private const double WideRatio = 1.5;

    // Measured times, in multiply-adds of a large product: for each of its own in a block, and in a panel.
    private const double BlockWork = 1.4;
    private const double PanelWork = 4;

    public static bool Pays(int rows, int columns) => columns > WideRatio * rows;

    /// <summary>The time, in the units of <see cref="OperatorFacts.Work"/>.</summary>
    public static double Work(int rows, int columns)
    {
        int panel = Math.Min(rows, BlockReflector.Size);
        return ((PanelWork * panel) + (BlockWork * (rows - panel))) * rows * (columns - (rows / 3.0));
    }

    /// <summary>
    /// Leaves the vector of Hᵢ in row i of W, from column i on. The scratch is <see cref="BlockReflector"/>'s.
    /// </summary>
    public static void Factor<T>(Span2D<double> w, Span2D<double> lower, DenseStage stage, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height, columns = w.Width;
        lower.Clear();
        for (int first = 0; first < rows; first += BlockReflector.Size)
        {
            int count = Math.Min(BlockReflector.Size, rows - first), next = first + count;
            Span2D<double> panel = w.Part(first, first, count, columns - first);

            // The work that remains goes about as the square of the rows that remain.
            double before = 1 - Math.Pow(1 - ((double)first / rows), 2);
            double after = 1 - Math.Pow(1 - ((double)next / rows), 2);
            FactorPanel(panel, lower.Part(first, first, count, count), stage.Part(before, after));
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
    public static void FactorPanel(Span2D<double> panel, Span2D<double> lower, DenseStage stage)
    {
        for (int i = 0; i < panel.Height; i++)
        {
            stage.ReportShrinking(panel.Height - i, panel.Height, power: 2);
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
