namespace RandSimd;

/// <summary>Two-sided critical values: how many standard errors an interval needs for a confidence.</summary>
internal static class Quantiles
{
    /// <summary>The squared skewness of χ²₁: the most that a quadratic form in Gaussian probes can have.</summary>
    public const double WorstSkewSquared = 8;

    /// <summary>z with P(|N(0, 1)| ≤ z) = confidence.</summary>
    public static double Normal(double confidence)
    {
        // The logarithm of the tail is concave, so Newton's method closes in from above.
        double logTail = Math.Log(1 - confidence), z = Math.Sqrt(-2 * logTail), step;
        int rounds = 0;
        do
        {
            double ratio = MillsRatio(z);
            step = (Math.Log(ratio * Math.Sqrt(2 / Math.PI)) - (z * z / 2) - logTail) * ratio;
            z += step;
        }
        while (Math.Abs(step) > 1e-9 && ++rounds < 50);
        return Math.Max(z, 0);
    }

    /// <summary>t with P(|Student's t| ≤ t) = confidence.</summary>
    public static double Student(double confidence, long freedom)
    {
        double z = Normal(confidence), square = z * z, nu = freedom;
        if (freedom > 60)
        {
            double first = (square + 1) / 4, second = ((((5 * square) + 16) * square) + 3) / 96;
            double third = ((((((3 * square) + 19) * square) + 17) * square) - 15) / 384;
            return z * (1 + ((first + ((second + (third / nu)) / nu)) / nu));
        }

        // With t = √ν tan θ the density is cos^(ν−1) θ, whose integral has a recurrence. It is concave in θ.
        double angle = Math.Atan(z / Math.Sqrt(nu)), whole = CosineIntegral(Math.PI / 2, (int)freedom - 1), step;
        int rounds = 0;
        do
        {
            step = ((confidence * whole) - CosineIntegral(angle, (int)freedom - 1)) / Math.Pow(Math.Cos(angle), nu - 1);
            angle = Math.Min(angle + step, Math.PI / 2);
        }
        while (step > 1e-12 && ++rounds < 100);
        return Math.Sqrt(nu) * Math.Tan(angle);
    }

    /// <summary>The critical value for the mean of <paramref name="count"/> quadratic forms of at most the given skewness.</summary>
    /// <remarks>
    /// Student's t assumes symmetric samples, and holds in only 86% of runs for ten probes of a rank-one matrix. This
    /// widens it by the second-order Edgeworth term of a gamma distribution, whose excess kurtosis is 1.5 skew².
    /// </remarks>
    public static double SkewedMean(double confidence, long count, double skewSquared = WorstSkewSquared)
    {
        if (count < 2)
        {
            return double.PositiveInfinity;
        }

        double square = Math.Pow(Normal(confidence), 2);
        double term = skewSquared * ((((square * square) + (2 * square) - 3) / 18) - ((square - 3) / 8));
        return Student(confidence, count - 1) * (1 + (Math.Max(term, 0) / count));
    }

    /// <summary>The normal upper tail at z divided by the density there.</summary>
    private static double MillsRatio(double z)
    {
        if (z < 3)
        {
            double sum = 0, term = z;
            for (int k = 3; Math.Abs(term) > 1e-16; k += 2)
            {
                sum += term;
                term *= z * z / k;
            }

            return (Math.Sqrt(Math.PI / 2) * Math.Exp(z * z / 2)) - sum;
        }

        double fraction = z;
        for (int k = 40; k > 0; k--)
        {
            fraction = z + (k / fraction);
        }

        return 1 / fraction;
    }

    private static double CosineIntegral(double angle, int power)
    {
        (double sine, double cosine) = Math.SinCos(angle);
        bool odd = power % 2 == 1;
        double integral = odd ? sine : angle, term = odd ? sine * cosine * cosine : sine * cosine;
        for (int k = odd ? 3 : 2; k <= power; k += 2, term *= cosine * cosine)
        {
            integral = (term + ((k - 1) * integral)) / k;
        }

        return integral;
    }
}
