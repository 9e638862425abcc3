namespace RandSimd;

/// <summary>What a block of sign probes and its products say about the distribution of xᵀAx.</summary>
/// <remarks>
/// A few samples reveal little of their own variance and nothing of their skewness, but their products hold n numbers
/// each. Row i of x ∘ Ax varies by Σⱼ≠ᵢ Aᵢⱼ², and twice the total is the variance of xᵀAx for symmetric A. The same
/// sum, probe by probe, varies much only if few eigenvalues dominate, which is also when samples are skewed.
/// </remarks>
/// <param name="Samples">The probes' samples of the trace.</param>
/// <param name="Variance">The variance of one sample.</param>
/// <param name="Energy">The squared Frobenius norm off the diagonal.</param>
/// <param name="Concentration">About Σλ⁴ / (Σλ²)² of that part: 1 at rank one, 1/n on a flat spectrum.</param>
/// <param name="SkewSquared">A cautious bound on a sample's squared skewness.</param>
internal readonly record struct ProbeSpread(SampleMoments Samples, double Variance, double Energy, double Concentration, double SkewSquared)
{
    private const int SymmetryProbes = 8;

    /// <summary>What the samples say alone.</summary>
    public static ProbeSpread Of(SampleMoments samples) => new(samples, samples.Variance, samples.Variance / 2, 1, Quantiles.WorstSkewSquared);

    public static long GetScratchLength<T>(int size)
        where T : unmanaged => TallProduct.GetScratchLength<T>(size, SymmetryProbes, SymmetryProbes);

    /// <summary>Measures from 2 to 32 sign probes <paramref name="x"/>, whose entries square to 1 / <paramref name="weight"/>, and their products.</summary>
    public static ProbeSpread Measure<T>(ReadOnlySpan2D<T> x, ReadOnlySpan2D<T> y, double weight, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = x.Width;
        Span<double> forms = stackalloc double[width], squares = stackalloc double[width];
        Reductions.ColumnDots(x, y, forms, workspace.Pool);
        RowDeviations.SumSquares(x, y, T.CreateTruncating(weight), squares);
        SampleMoments samples = default, energies = default;
        for (int j = 0; j < width; j++)
        {
            samples.Add(forms[j] * weight);
            energies.Add(squares[j] * width / (width - 1));
        }

        double concentration = energies.Mean > 0 ? Math.Min(1, energies.Variance / energies.Mean / energies.Mean / 2) : 0;
        if (!LooksSymmetric(x, y, workspace))
        {
            // The skew-symmetric part adds to the energy but not to the samples; only a spread of zero is not believed.
            return new(samples, samples.Variance > 0 ? samples.Variance : 2 * energies.Mean, energies.Mean, concentration, Quantiles.WorstSkewSquared);
        }

        // Skew² ≤ 8 × concentration by Cauchy–Schwarz. The measured concentration runs low in just the runs that miss.
        return new(samples, 2 * energies.Mean, energies.Mean, concentration, Quantiles.WorstSkewSquared * Math.Min(1, 3 * concentration));
    }

    private static bool LooksSymmetric<T>(ReadOnlySpan2D<T> x, ReadOnlySpan2D<T> y, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = Math.Min(x.Width, SymmetryProbes);
        Span<double> cross = stackalloc double[width * width];
        TallProduct.Gram(x.ColumnRange(0, width), y.ColumnRange(0, width), cross.AsBlock(width, width), workspace);
        double symmetric = 0, skew = 0;
        for (int i = 0; i < width; i++)
        {
            for (int j = 0; j < i; j++)
            {
                symmetric += Math.Pow(cross[(i * width) + j] + cross[(j * width) + i], 2);
                skew += Math.Pow(cross[(i * width) + j] - cross[(j * width) + i], 2);
            }
        }

        return skew <= 0.01 * symmetric;
    }
}
