namespace RandSimd;

/// <summary>The share of a unit vector that lies in an interval of the spectrum.</summary>
/// <remarks>
/// By the inequalities of Chebyshev, Markov and Stieltjes, the share below x lies between the weights that Radau's rule
/// at x has below x and up to x. Gauss's rule obeys them too, so it is off by at most the weight at x.
/// </remarks>
internal static class IntervalMass
{
    /// <summary>The tight bracket, at the price of one rule for each end; and how much of it lies within <paramref name="rounding"/> of an end, so perhaps outside.</summary>
    public static (Bracket Form, Bracket Rounding) Count(scoped JacobiMatrix t, scoped ref GaussRule rule, in MatrixFunction f, double rounding)
    {
        (double fromLeast, double fromMost, double onFrom) = AtEnd(t, ref rule, f.EigenvalueAt(f.Interval.From), rounding);
        (double toLeast, double toMost, double onTo) = AtEnd(t, ref rule, f.EigenvalueAt(f.Interval.To), -rounding);
        double least = Math.Max(toLeast - fromMost, 0), half = Math.Max(toMost - fromLeast - least, 0) / 2;
        return (new Bracket(least + half, half, half), new Bracket(0, Math.Min(onFrom + onTo, least)));
    }

    /// <summary>A bracket around Gauss's value <paramref name="plain"/>, with a smoother value in it. One rule serves every bin.</summary>
    public static Bracket Bin(scoped JacobiMatrix t, scoped in GaussRule gauss, in MatrixFunction f, double plain)
    {
        double from = f.EigenvalueAt(f.Interval.From), to = f.EigenvalueAt(f.Interval.To);
        double value = SpreadBelow(t, gauss, to) - SpreadBelow(t, gauss, from), error = MassAt(t, from) + MassAt(t, to);
        return new Bracket(value, Math.Max(value - Math.Max(plain - error, 0), 0), Math.Max(plain + error - value, 0));
    }

    private static double MassAt(JacobiMatrix t, double x) => double.IsFinite(x) ? t.At(x).Mass : 0;

    /// <summary>The share below a point just outside an end. A Ritz value on the end itself is counted in, and its share returned too.</summary>
    private static (double Least, double Most, double OnEnd) AtEnd(scoped JacobiMatrix t, scoped ref GaussRule rule, double end, double inwards)
    {
        (double least, double most) = ShareBelow(t, ref rule, end - inwards);
        if (t.At(end - inwards).RitzAbove == t.At(end + inwards).RitzAbove)
        {
            // Rounding is far finer than the nodes here, so the same bracket serves just inside the end.
            return (least, most, 0);
        }

        (double innerLeast, double innerMost) = ShareBelow(t, ref rule, end + inwards);
        return (least, most, Math.Max(inwards > 0 ? innerMost - most : least - innerLeast, 0));
    }

    private static (double Least, double Most) ShareBelow(scoped JacobiMatrix t, scoped ref GaussRule rule, double x)
    {
        int above = t.At(x).RitzAbove;
        if (above == 0 || above == t.Size)
        {
            return above == 0 ? (1 - MassAt(t, x), 1) : (0, MassAt(t, x));
        }

        rule.Solve(t, x);
        double below = 0;
        for (int i = 0; i < rule.Fixed; i++)
        {
            below += rule.Weight(i);
        }

        return (below, below + rule.Weight(rule.Fixed));
    }

    /// <summary>
    /// Nodes fall in much the same places for every probe, which would comb a histogram. So each weight is spread halfway to
    /// the nearer neighbour, but no farther than its residual: a node that has converged stays sharp.
    /// </summary>
    private static double SpreadBelow(scoped JacobiMatrix t, scoped in GaussRule gauss, double x)
    {
        ReadOnlySpan<double> nodes = gauss.Nodes;
        double below = 0;
        for (int i = 0; i < nodes.Length; i++)
        {
            double gap = i == 0 || i + 1 == nodes.Length ? 0 : Math.Min(nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]);
            double width = Math.Min(gap, 2 * t.Betas[^1] * Math.Abs(gauss.Ends(i).Last));
            below += gauss.Weight(i) * (width > 0 ? Math.Clamp(0.5 + ((x - nodes[i]) / width), 0, 1) : nodes[i] < x ? 1 : 0);
        }

        return below;
    }
}
