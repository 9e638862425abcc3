namespace RandSimd;

/// <summary>The share of a unit vector that lies in an interval of the spectrum.</summary>
/// <remarks>
/// By the inequalities of Chebyshev, Markov and Stieltjes, the share below x lies between the weights that Radau's rule
/// at x has below x and up to x. Gauss's rule obeys them too, so it is off by at most the weight at x.
/// </remarks>
internal static class IntervalMass
{
    /// <summary>The tight bracket, at the price of one rule for each end. Nodes within <paramref name="rounding"/> of an end may lie on either side.</summary>
    public static Bracket Count(scoped JacobiMatrix t, scoped ref GaussRule rule, in MatrixFunction f, double rounding)
    {
        (double fromLeast, double fromMost) = ShareBelow(t, ref rule, f.EigenvalueAt(f.Interval.From), rounding);
        (double toLeast, double toMost) = ShareBelow(t, ref rule, f.EigenvalueAt(f.Interval.To), rounding);
        double least = Math.Max(toLeast - fromMost, 0), half = Math.Max(toMost - fromLeast - least, 0) / 2;
        return new Bracket(least + half, half, half);
    }

    /// <summary>A bracket around Gauss's value <paramref name="plain"/>, with a smoother value in it. One rule serves every bin.</summary>
    public static Bracket Bin(scoped JacobiMatrix t, scoped in GaussRule gauss, in MatrixFunction f, double plain)
    {
        double from = f.EigenvalueAt(f.Interval.From), to = f.EigenvalueAt(f.Interval.To);
        double value = SpreadBelow(t, gauss, to) - SpreadBelow(t, gauss, from), error = MassAt(t, from) + MassAt(t, to);
        return new Bracket(value, Math.Max(value - Math.Max(plain - error, 0), 0), Math.Max(plain + error - value, 0));
    }

    private static double MassAt(JacobiMatrix t, double x) => double.IsFinite(x) ? t.At(x).Mass : 0;

    private static (double Least, double Most) ShareBelow(scoped JacobiMatrix t, scoped ref GaussRule rule, double x, double rounding)
    {
        if (t.At(x + rounding).RitzAbove == t.Size)
        {
            return (0, MassAt(t, x + rounding));
        }

        if (t.At(x - rounding).RitzAbove == 0)
        {
            return (1 - MassAt(t, x - rounding), 1);
        }

        rule.Solve(t, x);
        double below = 0, at = 0;
        for (int i = 0; i < rule.Count; i++)
        {
            bool near = i == rule.Fixed || Math.Abs(rule.Nodes[i] - x) <= rounding;
            (below, at) = near ? (below, at + rule.Weight(i)) : (below + (rule.Nodes[i] < x ? rule.Weight(i) : 0), at);
        }

        return (below, below + at);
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
