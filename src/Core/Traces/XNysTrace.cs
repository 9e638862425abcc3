namespace RandSimd;

/// <summary>XNysTrace (Epperly, Tropp and Webber): leave-one-out on the Nyström approximation Y(ΩᵀY)⁻¹Yᵀ, with Y = AΩ.</summary>
internal static class XNysTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MinBudget = 1;

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget)
    {
        long small = checked((5 * Scratch<T>.Doubles(budget, budget)) + TallProduct.GetScratchLength<T>(oracle.Size, budget, budget));
        return checked((2 * Scratch<T>.Block(oracle.Size, budget)) + Math.Max(oracle.GetApplyScratchLength(budget), small));
    }

    public static TraceSum Run(ref TraceOracle<T> oracle, int budget, long firstProbe, Workspace<T> workspace)
    {
        int size = oracle.Size, k = budget;
        Span2D<T> probes = workspace.Take(size, k), products = workspace.Take(size, k);
        oracle.Draw(probes, ProbeKind.Gaussian, StreamId.TraceSketch, firstProbe, workspace);
        oracle.Apply(probes, products, workspace);
        double productNorm = Reductions.Norm<T>(products);
        if (productNorm == 0)
        {
            // Gaussian probes miss no direction, so A is zero.
            return new TraceSum(default, 0, EstimateMethod.XNysTrace);
        }

        Span2D<double> core = workspace.Take<double>(k, k), gram = workspace.Take<double>(k, k), factor = workspace.Take<double>(k, k);
        Span2D<double> first = workspace.Take<double>(k, k), second = workspace.Take<double>(k, k);
        TallProduct.Gram<T>(probes, products, core, workspace);
        TallProduct.Gram<T>(probes, probes, gram, workspace);
        double shift = FactorShifted(core, gram, factor, productNorm * Math.Sqrt(SmallMatrix.Trace(gram) / k / size), oracle.ProductError, size);

        // With ΩᵀY = CᵀC the approximation is BBᵀ, B = YC⁻¹. Forming B keeps the condition from being squared.
        Elementwise.Combine(T.CreateTruncating(shift), probes, T.One, products, workspace.Pool);
        Triangular.InvertUpper(factor);
        TallProduct.Multiply<T>(products, factor, probes, workspace);
        TallProduct.Gram<T>(probes, probes, core, workspace);
        double approximation = SmallMatrix.Trace(core);

        // K = C⁻¹C⁻ᵀ, M = C⁻¹BᵀBC⁻ᵀ and N = (ΩᵀΩ)⁻¹.
        Elementwise.Transpose<double, double>(factor, first);
        DenseProduct.Multiply<double>(core, first, second, workspace.Pool);
        DenseProduct.Multiply<double>(factor, second, core, workspace.Pool);
        DenseProduct.Multiply<double>(factor, first, second, workspace.Pool);
        if (!Cholesky.TryFactor(gram))
        {
            throw new OperatorException(OperatorFault.NotFinite, "The probes are dependent to working precision: use a smaller budget.");
        }

        Triangular.InvertUpper(gram);
        Elementwise.Transpose<double, double>(gram, first);
        DenseProduct.Multiply<double>(gram, first, factor, workspace.Pool);
        LeaveOut(size, second, core, factor, first);

        TraceSum sum = LeaveOneOut.Combine(first, oracle.Options.Confidence, EstimateMethod.XNysTrace);
        oracle.NoteTerm(approximation);
        return sum with { Total = sum.Total + new Bracket(approximation - (size * shift)) };
    }

    /// <summary>Factors Ωᵀ(A + νI)Ω for a shift ν that outweighs its rounding, and returns ν. A low-rank A has no factor without one.</summary>
    private static double FactorShifted(Span2D<double> core, Span2D<double> gram, Span2D<double> factor, double entryScale, double productError, int size)
    {
        int k = core.Height;
        double noise = SmallMatrix.Symmetrize(core), norm = Reductions.Norm<double>(core);
        double tolerance = Math.Max(Math.Sqrt(Precision.Epsilon<T>()), 100 * productError);
        if (noise > tolerance * Math.Max(norm, entryScale))
        {
            throw new OperatorException(OperatorFault.NotSymmetric, "XNysTrace needs a symmetric matrix, and this one is not. XTrace takes any square matrix.");
        }

        // The asymmetry measures the rounding in the core. A random matrix's largest eigenvalue is 2/√k of its Frobenius norm.
        double smallestGram = SmallMatrix.Trace(gram) / k * Math.Pow(1 - Math.Sqrt((k - 1.0) / size), 2);
        double rounding = Math.Max(2 * noise / Math.Sqrt(k), Precision.Epsilon<T>() * Math.Max(norm, entryScale) / Math.Sqrt(k));
        for (double shift = 8 * rounding / smallestGram, limit = 1000 * shift; shift < limit; shift *= 4)
        {
            // The shift is usable once a quarter of it would have done: the noise is then small beside it.
            if (TryFactor(core, gram, shift / 4, factor) && TryFactor(core, gram, shift, factor))
            {
                return shift;
            }
        }

        throw new OperatorException(OperatorFault.NotPositiveDefinite, "XNysTrace needs a positive semidefinite matrix, and this one is not. XTrace takes any square matrix.");
    }

    private static bool TryFactor(Span2D<double> core, Span2D<double> gram, double shift, Span2D<double> factor)
    {
        core.CopyTo(factor);
        Elementwise.Combine(shift, gram, 1, factor, pool: null);
        return Cholesky.TryFactor(factor);
    }

    /// <summary>
    /// Fills in each estimate less tr BBᵀ. Without probe i the approximation loses Mᵢᵢ/Kᵢᵢ; the probe's form on the
    /// rest is 1/Kᵢᵢ, and its squared length outside the other probes 1/Nᵢᵢ. Leaving out j too is a rank-one downdate.
    /// </summary>
    private static void LeaveOut(int size, Span2D<double> k, Span2D<double> m, Span2D<double> n, Span2D<double> estimates)
    {
        int count = k.Height;
        for (int i = 0; i < count; i++)
        {
            double single = (((size - count + 1.0) * n[i, i]) - m[i, i]) / k[i, i];
            for (int j = 0; j < count; j++)
            {
                double ratio = k[i, j] / k[j, j], kept = k[i, i] - (ratio * k[i, j]);
                double lost = m[i, i] - (2 * ratio * m[i, j]) + (ratio * ratio * m[j, j]);
                double outside = n[i, i] - (n[i, j] * n[i, j] / n[j, j]);
                estimates[i, j] = i == j || kept < 1e-10 * k[i, i] ? single : ((((size - count + 2.0) * outside) - lost) / kept) - (m[j, j] / k[j, j]);
            }
        }
    }
}
