namespace RandSimd;

/// <summary>Unbiased estimates of sums from a sample of their terms, each divided by its probability.</summary>
/// <remarks>
/// A sample cannot show a large term that it missed, so the interval rests on the range of the terms. Finding that takes one pass over
/// them, which is slower than adding them up, unless <see cref="SamplingOptions.MaxMagnitude"/> gives it. Every routine throws
/// <see cref="ArgumentException"/> for a wrong option, an entry that is not finite, or scratch that is too short.
/// </remarks>
public static class SampledSums
{
    /// <summary>Estimates Σ xᵢ.</summary>
    /// <remarks>It reads every entry, unless the options give <see cref="SamplingOptions.MaxMagnitude"/>; then only the sample.</remarks>
    /// <param name="x">The entries; for a sparse vector or matrix, the stored ones.</param>
    /// <param name="options">The number of draws, their probabilities and the seed.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetScratchLength"/> gives.</param>
    public static Estimate EstimateSum<T>(ReadOnlySpan<T> x, SamplingOptions options, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T> => SumSampler<T>.Estimate(x, default, options, workspace);

    /// <summary>Estimates xᵀx.</summary>
    /// <remarks>It reads every entry, unless the options give <see cref="SamplingOptions.MaxMagnitude"/>; then only the sample.</remarks>
    /// <param name="x">The entries; for a sparse vector or matrix, the stored ones.</param>
    /// <param name="options">The number of draws, their probabilities and the seed.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetScratchLength"/> gives.</param>
    public static Estimate EstimateSquaredNorm<T>(ReadOnlySpan<T> x, SamplingOptions options, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T> => SumSampler<T>.Estimate(x, x, options, workspace);

    /// <summary>Estimates xᵀy.</summary>
    /// <remarks>It reads every entry, unless the options give <see cref="SamplingOptions.MaxMagnitude"/>; then only the sample.</remarks>
    /// <param name="x">The first vector, whose magnitudes are the default weights.</param>
    /// <param name="y">The second, of the same length.</param>
    /// <param name="options">The number of draws, their probabilities and the seed.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetScratchLength"/> gives.</param>
    public static Estimate EstimateInnerProduct<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> y, SamplingOptions options, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (x.Length != y.Length)
        {
            Throw.Argument(nameof(y), $"The vectors have {x.Length} and {y.Length} entries.");
        }

        return SumSampler<T>.Estimate(x, y, options, workspace);
    }

    /// <summary>The elements of scratch that any routine here needs.</summary>
    /// <param name="length">The length of the vector.</param>
    /// <param name="options">The options of the call.</param>
    public static long GetScratchLength<T>(int length, SamplingOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        return SumSampler<T>.GetScratchLength(length, options);
    }

    /// <summary>√(Σ xᵢ⁴ / (pᵢ‖x‖⁴) − 1): the standard deviation of one draw for xᵀx, over xᵀx. The Chebyshev bounds of <see cref="SamplingBounds"/> take it.</summary>
    /// <param name="x">The entries.</param>
    /// <param name="options">Give the probabilities p. The number of draws need not be set.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetScratchLength"/> gives.</param>
    public static double ComputeSquaredNormDeviation<T>(ReadOnlySpan<T> x, SamplingOptions options, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        options = options with { Samples = 1, WithoutReplacement = false };
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength<T>(x.Length, options));
        var terms = new SumTerms<T>(x, x, options, ref workspace);
        double norm = Reductions.Norm(x.AsBlock(1, x.Length)), variance = 0;
        for (int i = 0; i < x.Length && norm > 0; i++)
        {
            double probability = terms.IsUniform ? 1.0 / x.Length : terms.Table.Probability(i), excess = Math.Pow(x[i].ToDouble() / norm, 2) - probability;
            variance += excess == 0 ? 0 : excess * excess / probability;
        }

        return Math.Sqrt(variance);
    }
}
