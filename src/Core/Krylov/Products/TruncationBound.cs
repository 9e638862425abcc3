namespace RandSimd;

/// <summary>How far the Lanczos product for exp, log or a power may be from f(M)v, in O(k) and with no cancellation.</summary>
/// <remarks>
/// The error is Π βᵢ · f[θ₁, …, θₖ, M] applied to a unit vector, where f[…] is the divided difference at the Ritz values.
/// Summed from its terms, that difference cancels to nothing long before it is small. So it is bounded instead by the
/// residuals ρ of <see cref="JacobiMatrix.LogResidualAt"/>, through an integral for f whose terms all have one sign.
/// </remarks>
internal static class TruncationBound
{
    /// <summary>A part of the start vector this small is rounding, and so is whatever f makes of it.</summary>
    public const double NegligibleResidual = 1e-16;

    // The best point for exp lies about log(1/error) beyond the spectrum.
    private const double LeastExpGap = 0.25;
    private const double MostExpGap = 512;

    // The geometric tail of an integral is added once it is at most this share of the rest.
    private const double TailShare = 0.125;

    /// <summary>The bound, for a unit vector.</summary>
    /// <param name="t">The lane.</param>
    /// <param name="f">The function, whose domain holds the Ritz values to within rounding.</param>
    /// <param name="steepest">The last Ritz value on the side where f is steep.</param>
    /// <param name="ends">What is known of the spectrum.</param>
    /// <param name="error">The run's rounding.</param>
    public static double Of(JacobiMatrix t, in MatrixFunction f, double steepest, SpectrumEnds ends, RitzError error)
    {
        if (t.IsComplete || (f.IsPolynomial && t.Size > f.Exponent))
        {
            return 0;
        }

        if (f.IsStep || t.Size <= f.Exponent)
        {
            return double.PositiveInfinity;
        }

        double end = ends.Outer(f.IsSteepAtTop);
        if (f.Kind == FunctionKind.Exp)
        {
            return OfExp(t, f, steepest, end);
        }

        // No number of steps tells 0 from rounding, so the argument is lifted by as much as rounding may move it anyway.
        double lift = Math.Max(-f.Argument(steepest), 0) + (Math.Abs(f.Scale) * error.Likely);
        MatrixFunction lifted = f.Lifted(f.HasPole && f.Argument(steepest) > lift ? 0 : lift);
        double ritz = lifted.Argument(steepest);
        double floor = Math.Min(Math.Max(lifted.Argument(end), error.LeastArgument(f)), ritz);
        if (!(floor > 0))
        {
            return double.PositiveInfinity;
        }

        return f.Exponent < 0 ? OfNegativePower(t, lifted, ritz, floor) : OfLogOrPower(t, lifted, ritz, floor);
    }

    /// <summary>
    /// The divided difference of exp is a convolution of exponentials, whose Laplace transform is 1 / Π (z − θᵢ). As in
    /// Chernoff's bound, the error is then at most eᶻ ρ(z) for every z beyond the spectrum.
    /// </summary>
    private static double OfExp(JacobiMatrix t, in MatrixFunction f, double steepest, double end)
    {
        double best = double.PositiveInfinity;
        for (double gap = LeastExpGap; gap <= MostExpGap; gap *= 2)
        {
            double z = f.Argument(steepest) + gap;
            double logResidual = t.LogResidualAt(steepest + (gap / f.Scale));
            if (z >= f.Argument(end) || logResidual <= Math.Log(NegligibleResidual))
            {
                best = Math.Min(best, z + logResidual);
            }
        }

        return Math.Exp(best);
    }

    /// <summary>A negative power is a mixture of falling exponentials, so likewise zᵖ ρ(z) for every z below the spectrum.</summary>
    private static double OfNegativePower(JacobiMatrix t, in MatrixFunction f, double ritz, double floor)
    {
        double best = double.PositiveInfinity;
        for (double z = ritz / 2; z > floor / 16; z /= 4)
        {
            double logResidual = t.LogResidualAt(f.EigenvalueAt(z));
            if (z <= floor || logResidual <= Math.Log(NegligibleResidual))
            {
                best = Math.Min(best, (f.Exponent * Math.Log(z)) + logResidual);
            }
        }

        return Math.Exp(best);
    }

    /// <summary>
    /// c ∫ sᵖ ρ(−s) / (floor + s) ds over s > 0, with c = |sin πp| / π for a power, and c = 1 and p = 0 for the
    /// logarithm. Each panel of a geometric grid is taken at its largest.
    /// </summary>
    private static double OfLogOrPower(JacobiMatrix t, in MatrixFunction f, double ritz, double floor)
    {
        double p = f.Exponent;
        double factor = f.Kind == FunctionKind.Log ? 1 : Math.Abs(double.SinPi(p)) / Math.PI;

        // Neither s nor sᵖ grows by more than 4 within a panel.
        double ratio = Math.Pow(4, 1 / Math.Max(p, 1));
        double total = 0, logPrevious = double.NegativeInfinity;
        for (double from = 0, to = ritz / 4; double.IsFinite(total + to); from = to, to *= ratio)
        {
            double width = Math.Log((floor + to) / (floor + from));
            double logPanel = t.LogResidualAt(f.EigenvalueAt(-from)) + (p * Math.Log(to)) + Math.Log(width);
            total += Math.Exp(logPanel);

            // The integrand's logarithm is concave in log s, so once the panels fall they go on falling as fast.
            double fall = Math.Exp(logPanel - logPrevious);
            double tail = Math.Exp(logPanel) * fall / (1 - fall);
            if (from > ritz && fall < 1 && tail <= TailShare * total)
            {
                return factor * (total + tail);
            }

            logPrevious = logPanel;
        }

        return double.PositiveInfinity;
    }
}
