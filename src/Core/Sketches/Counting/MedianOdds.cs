namespace RandSimd;

/// <summary>A median is off only if half of its rows are, which turns a weak bound on each row into a strong one.</summary>
internal static class MedianOdds
{
    /// <summary>The largest chance of a bad row for which the median of that many is bad with a chance of at most δ.</summary>
    public static double AllowedPerRow(int depth, double failureProbability)
    {
        // In logarithms, as the chance may be tiny.
        double low = -745, high = 0;
        for (int round = 0; round < 50; round++)
        {
            double middle = (low + high) / 2;
            (low, high) = HalfAreBad(depth, Math.Exp(middle)) <= failureProbability ? (middle, high) : (low, middle);
        }

        return Math.Exp(low);
    }

    /// <summary>The shape with the fewest counters whose counts are within ε‖x‖₂, except with a chance of δ.</summary>
    public static (int Width, int Depth) Shape(double epsilon, double failureProbability)
    {
        Throw.IfNotPositive(epsilon, nameof(epsilon));
        Throw.IfNotProbability(failureProbability, nameof(failureProbability));
        (double Width, int Depth) best = (double.PositiveInfinity, 1);
        for (int depth = 1; depth <= CountHashes.MaxDepth; depth += 2)
        {
            // By Chebyshev, a row is off by more with a chance of at most 1/(width · ε²).
            double width = Math.Max(1, Math.Ceiling(1 / (AllowedPerRow(depth, failureProbability) * epsilon * epsilon)));
            best = width * depth < best.Width * best.Depth ? (width, depth) : best;
        }

        if (!(best.Width * best.Depth <= 1 << 30))
        {
            Throw.OutOfRange(nameof(epsilon), $"An error of {epsilon} would take {best.Width * best.Depth:G3} counters, more than a sketch can have.");
        }

        return ((int)best.Width, best.Depth);
    }

    private static double HalfAreBad(int depth, double chance)
    {
        double sum = 0, ways = 1;
        for (int good = 0; good <= depth / 2; ways = ways * (depth - good) / (good + 1), good++)
        {
            sum += ways * Math.Pow(chance, depth - good) * Math.Pow(1 - chance, good);
        }

        return sum;
    }
}
