using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>XTrace (Epperly, Tropp and Webber): each probe in turn is left out of the basis and samples what the others miss.</summary>
/// <remarks>
/// With AΩ = QR, leaving probe i out removes from Q the one direction sᵢ, row i of R⁻¹ normalized. So every estimate,
/// and every estimate without a second probe, follows from a few k × k products. A need not be symmetric.
/// </remarks>
internal static class XTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MinBudget = 2;

    public static long GetScratchLength(in TraceOracle<T> oracle, int budget)
    {
        int size = oracle.Size, k = budget / 2;
        long inner = Math.Max(oracle.GetApplyScratchLength(k), Math.Max(TallQr.GetScratchLength<T>(size, k), TallProduct.GetScratchLength<T>(size, k, k)));
        return checked((3 * Scratch<T>.Block(size, k)) + (10 * Scratch<T>.Doubles(k, k)) + (3 * Scratch<T>.Doubles(k)) + inner);
    }

    public static TraceSum Run(ref TraceOracle<T> oracle, int budget, long firstProbe, Workspace<T> workspace)
    {
        int size = oracle.Size, k = budget / 2;
        Span2D<T> probes = workspace.Take(size, k), products = workspace.Take(size, k), q = workspace.Take(size, k);
        Span2D<double> r = workspace.Take<double>(k, k), h = workspace.Take<double>(k, k), w = workspace.Take<double>(k, k), t = workspace.Take<double>(k, k);
        Span<double> lengths = workspace.Take<double>(k);

        // Rescaling each residual probe to its expected length is unbiased only for probes with no preferred direction.
        oracle.Draw(probes, ProbeKind.Gaussian, StreamId.TraceSketch, firstProbe, workspace);
        oracle.Apply(probes, products, workspace);
        TallQr.Factor<T>(products, q, r, workspace);
        oracle.Apply(q, products, workspace);
        TallProduct.Gram<T>(q, products, h, workspace);
        TallProduct.Gram<T>(q, probes, w, workspace);
        TallProduct.Gram<T>(products, probes, t, workspace);
        Reductions.ColumnDots<T>(probes, probes, lengths, workspace.Pool);
        for (int i = 0; i < k; i++)
        {
            oracle.NoteTerm(h[i, i]);
        }

        Span2D<double> estimates = workspace.Take<double>(k, k);
        LeaveOut(size, r, h, w, t, lengths, estimates, workspace);
        TraceSum sum = LeaveOneOut.Combine(estimates, oracle.Options.Confidence, EstimateMethod.XTrace);
        return sum with { Total = sum.Total + new Bracket(SmallMatrix.Trace(h)) };
    }

    /// <summary>Fills in each estimate less tr H, from H = QᵀAQ, W = QᵀΩ and T = (AQ)ᵀΩ. R, T and the lengths are overwritten.</summary>
    private static void LeaveOut(int size, Span2D<double> r, Span2D<double> h, Span2D<double> w, Span2D<double> t, Span<double> lengths, Span2D<double> estimates, Workspace<T> workspace)
    {
        int k = r.Height;
        WorkerPool? pool = workspace.Pool;
        Span2D<double> work = workspace.Take<double>(k, k), s = workspace.Take<double>(k, k);
        Span2D<double> ss = workspace.Take<double>(k, k), shs = workspace.Take<double>(k, k), sw = workspace.Take<double>(k, k);
        Span<double> forms = workspace.Take<double>(k), inside = workspace.Take<double>(k);

        // Probe i, with the whole of Q removed and then Qp put back, has the form  forms[i] + pᵀdᵢ + pᵀHp
        // and the squared length  lengths[i] + ‖p‖², where D = T + R − HW − HᵀW.
        DenseProduct.Multiply<double>(h, w, t, pool, -1, accumulate: true);
        Reductions.ColumnDots<double>(w, t, forms, pool: null);
        TensorPrimitives.Negate(forms, forms);
        DenseProduct.MultiplyTransposed<double>(h, w, t, pool, -1, accumulate: true);
        Elementwise.Combine(1, r, 1, t, pool: null);
        Reductions.ColumnDots<double>(w, w, inside, pool: null);
        TensorPrimitives.Subtract(lengths, inside, lengths);

        FindLeftOutDirections(r);
        Elementwise.Transpose<double, double>(r, s);
        DenseProduct.Multiply<double>(r, s, ss, pool);
        DenseProduct.Multiply<double>(h, s, work, pool);
        DenseProduct.Multiply<double>(r, work, shs, pool);
        DenseProduct.Multiply<double>(r, w, sw, pool);
        DenseProduct.Multiply<double>(r, t, work, pool);
        Span2D<double> sd = work;
        for (int i = 0; i < k; i++)
        {
            double along = sw[i, i];
            double form = forms[i] + (along * sd[i, i]) + (along * along * shs[i, i]), length = lengths[i] + (along * along);
            double single = ((size - k + 1.0) * form / length) - shs[i, i];
            for (int j = 0; j < k; j++)
            {
                // e, the part of sⱼ that is orthogonal to sᵢ, is the second direction to go.
                double cosine = ss[i, j], sineSquared = 1 - (cosine * cosine);
                if (i == j || sineSquared < 1e-10)
                {
                    estimates[i, j] = single;
                    continue;
                }

                double ew = sw[j, i] - (cosine * along), across = ew / sineSquared;
                double both = shs[i, j] + shs[j, i];
                double ehe = shs[j, j] - (cosine * both) + (cosine * cosine * shs[i, i]);
                double added = across * (sd[j, i] - (cosine * sd[i, i]) + (along * (both - (2 * cosine * shs[i, i]))) + (across * ehe));
                estimates[i, j] = ((size - k + 2.0) * (form + added) / (length + (across * ew))) - shs[i, i] - (ehe / sineSquared);
            }
        }
    }

    /// <summary>Replaces R by the normalized rows of its inverse.</summary>
    private static void FindLeftOutDirections(Span2D<double> r)
    {
        // Where the sketch is rank-deficient, Gaussian probes have found the whole range, and any direction outside it will do.
        double largest = Reductions.MaxMagnitude<double>(r), floor = Precision.Epsilon<T>() / 16;
        Elementwise.Scale(largest > 0 ? 1 / largest : 1, r, r, pool: null);
        for (int i = 0; i < r.Height; i++)
        {
            r[i, i] = Math.Abs(r[i, i]) < floor ? floor : r[i, i];
        }

        Triangular.InvertUpperNormalized(r);
    }
}
