namespace RandSimd;

/// <summary>NA-Hutch++: one block product gives a low-rank Ã = Z(SᵀZ)⁺Wᵀ, from Z = AR and W = AS, and samples of A − Ã.</summary>
/// <remarks>
/// Z is replaced by an orthonormal basis Q of its range. That gives the same Ã, but the core SᵀQ is then a 2:1 Gaussian
/// matrix, well conditioned however fast the spectrum falls, so nothing has to be truncated.
/// </remarks>
internal static class NonAdaptiveHutchPlusPlus<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MinBudget = 6;

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget)
    {
        (int size, int rank) = (oracle.Size, budget / 6);
        int samples = budget - (3 * rank);
        long small = checked((3 * Scratch<T>.Doubles(2 * rank, samples)) + (3 * Scratch<T>.Doubles(2 * rank, rank)) + (2 * Scratch<T>.Doubles(samples)));
        long tall = Math.Max(TallQr.GetScratchLength<T>(size, rank), TallProduct.GetScratchLength<T>(size, 2 * rank, samples));
        return checked((2 * Scratch<T>.Block(size, budget)) + Math.Max(oracle.GetApplyScratchLength(budget), small + tall));
    }

    public static TraceSum Run(ref TraceOracle<T> oracle, int budget, long firstProbe, Workspace<T> workspace)
    {
        int rank = budget / 6, count = budget - (3 * rank);
        Span2D<T> probes = workspace.Take(oracle.Size, budget), products = workspace.Take(oracle.Size, budget);
        Span2D<T> q = probes.ColumnRange(0, rank), s = probes.ColumnRange(rank, 2 * rank), g = probes.ColumnRange(3 * rank, count);
        oracle.Draw(q, ProbeKind.Signs, StreamId.TraceSketch, firstProbe, workspace);
        oracle.Draw(s, ProbeKind.Gaussian, StreamId.TraceCosketch, firstProbe, workspace);
        oracle.Draw(g, count < 12 ? ProbeKind.Sphere : ProbeKind.Signs, StreamId.TraceSamples, firstProbe, workspace);
        oracle.Apply(probes, products, workspace);
        Span2D<T> w = products.ColumnRange(rank, 2 * rank);
        TallQr.Factor<T>(products.ColumnRange(0, rank), q, default, workspace);

        Span2D<double> inverse = workspace.Take<double>(rank, 2 * rank), wq = workspace.Take<double>(2 * rank, rank);
        InvertCore(s, q, inverse, workspace);
        TallProduct.Gram<T>(w, q, wq, workspace);
        double lowRankTrace = 0;
        for (int i = 0; i < rank; i++)
        {
            double term = SmallMatrix.Dot(inverse.GetRowSpan(i), wq, i);
            lowRankTrace += term;
            oracle.NoteTerm(term);
        }

        Span2D<double> wg = workspace.Take<double>(2 * rank, count), qg = workspace.Take<double>(rank, count), lowRank = workspace.Take<double>(rank, count);
        Span<double> forms = workspace.Take<double>(count), lowRankForms = workspace.Take<double>(count);
        TallProduct.Gram<T>(w, g, wg, workspace);
        TallProduct.Gram<T>(q, g, qg, workspace);
        DenseProduct.Multiply<double>(inverse, wg, lowRank, workspace.Pool);
        Reductions.ColumnDots<double>(qg, lowRank, lowRankForms, pool: null);
        Reductions.ColumnDots<T>(g, products.ColumnRange(3 * rank, count), forms, workspace.Pool);
        SampleMoments samples = default;
        for (int j = 0; j < count; j++)
        {
            samples.Add((forms[j] - lowRankForms[j]) * oracle.SampleWeight);
        }

        double margin = Quantiles.SkewedMean(oracle.Options.Confidence, count) * Math.Sqrt(samples.Variance / count);
        return new TraceSum(new Bracket(lowRankTrace + samples.Mean), margin, EstimateMethod.NonAdaptiveHutchPlusPlus);
    }

    /// <summary>inverse = (SᵀQ)⁺. Any other matrix would leave the estimate unbiased too, so a singular core gives zero.</summary>
    private static void InvertCore(ReadOnlySpan2D<T> s, ReadOnlySpan2D<T> q, Span2D<double> inverse, Workspace<T> workspace)
    {
        int rank = q.Width;
        Span2D<double> transposedCore = workspace.Take<double>(rank, 2 * rank), half = workspace.Take<double>(rank, 2 * rank), factor = workspace.Take<double>(rank, rank);
        TallProduct.Gram(q, s, transposedCore, workspace);
        Span2D<double> core = workspace.Take<double>(2 * rank, rank);
        Elementwise.Transpose<double, double>(transposedCore, core);
        DenseProduct.Multiply<double>(transposedCore, core, factor, workspace.Pool);
        if (!Cholesky.TryFactor(factor, 1e-8))
        {
            inverse.Clear();
            return;
        }

        Triangular.InvertUpper(factor);
        DenseProduct.MultiplyTransposed<double>(factor, transposedCore, half, workspace.Pool);
        DenseProduct.Multiply<double>(factor, half, inverse, workspace.Pool);
    }
}
