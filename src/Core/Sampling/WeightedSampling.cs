namespace RandSimd;

/// <summary>Weighted sampling without replacement. With replacement, use an <see cref="AliasTable"/>.</summary>
public static class WeightedSampling
{
    /// <summary>Draws distinct indices one after another, each in proportion to its weight among those that are left. It takes one pass.</summary>
    /// <param name="weights">Finite and not negative.</param>
    /// <param name="indices">Receives the draws, in order.</param>
    /// <param name="seed">Picks the sample. A longer one from the same seed starts with the shorter.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetScratchLength"/> gives.</param>
    /// <exception cref="ArgumentException">A weight is not allowed, and the message gives its index; or too few are positive.</exception>
    public static void DrawWithoutReplacement<T>(ReadOnlySpan<T> weights, Span<int> indices, ulong seed, Workspace<T> workspace = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (double largest, int positive) = Check(weights);
        if (indices.Length > positive)
        {
            Throw.Argument(nameof(indices), $"{indices.Length} distinct indices cannot be drawn from {positive} with a positive weight.");
        }

        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength<T>(indices.Length));
        Race(weights, largest, indices, workspace.Take<double>(indices.Length), new WordStream(seed, StreamId.Draws));
    }

    /// <summary>The elements of scratch that <see cref="DrawWithoutReplacement"/> needs.</summary>
    /// <param name="count">The number of draws.</param>
    public static long GetScratchLength<T>(int count)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return Scratch<T>.Doubles(count);
    }

    /// <summary>Refuses weights that are no distribution.</summary>
    internal static (double Largest, int Positive) Check<T>(ReadOnlySpan<T> weights)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (T largest, int positive) = (T.Zero, 0);
        for (int i = 0; i < weights.Length; i++)
        {
            if (!(weights[i] >= T.Zero && T.IsFinite(weights[i])))
            {
                Throw.Argument(nameof(weights), $"The weight at index {i} is {weights[i]}, but weights must be finite and not negative.");
            }

            (largest, positive) = (weights[i] > largest ? weights[i] : largest, positive + (T.IsZero(weights[i]) ? 0 : 1));
        }

        if (positive == 0)
        {
            Throw.Argument(nameof(weights), $"{(weights.IsEmpty ? "There are no weights" : $"The weights are all zero, from index 0 to {weights.Length - 1}")}.");
        }

        return (largest.ToDouble(), positive);
    }

    /// <summary>
    /// Index i arrives after an exponential time of rate wᵢ, and the first to arrive are the sample (Efraimidis and Spirakis).
    /// The keys are the times' logarithms, which no weight takes out of range. Enough weights must be positive.
    /// </summary>
    internal static void Race<TWeight>(ReadOnlySpan<TWeight> weights, double largest, Span<int> indices, Span<double> keys, WordStream random)
        where TWeight : INumberBase<TWeight>
    {
        keys.Fill(double.PositiveInfinity);
        double logLargest = Math.Log(largest), limit = double.PositiveInfinity;
        for (int i = 0; i < weights.Length && !keys.IsEmpty; i++)
        {
            // The time is at least the uniform number, which settles most indices without a logarithm.
            double weight = double.CreateTruncating(weights[i]), uniform = WordStream.Uniform(random[i]);
            if (weight == 0 || uniform > weight / largest * limit)
            {
                continue;
            }

            double key = Math.Log(-Math.Log(1 - uniform)) - Math.Log(weight);
            if (key < keys[0])
            {
                ReplaceLatest(keys, indices, key, i);
                limit = 1.001 * Math.Exp(keys[0] + logLargest);
            }
        }

        keys.Sort(indices);
    }

    /// <summary>The keys are a heap with the latest on top.</summary>
    private static void ReplaceLatest(Span<double> keys, Span<int> indices, double key, int index)
    {
        int hole = 0;
        for (long left = 1; left < keys.Length; left = (2L * hole) + 1)
        {
            int child = (int)left + (left + 1 < keys.Length && keys[(int)left + 1] > keys[(int)left] ? 1 : 0);
            if (keys[child] <= key)
            {
                break;
            }

            (keys[hole], indices[hole], hole) = (keys[child], indices[child], child);
        }

        (keys[hole], indices[hole]) = (key, index);
    }
}
