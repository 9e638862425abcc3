namespace RandSimd;

/// <summary>The terms xᵢ, or xᵢyᵢ, of a sum, with the probability of each.</summary>
internal readonly ref struct SumTerms<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> _x;
    private readonly ReadOnlySpan<T> _y;
    private readonly double? _bound;

    /// <summary>An empty <paramref name="y"/> stands for ones. Magnitude weights are put into the workspace.</summary>
    public SumTerms(ReadOnlySpan<T> x, ReadOnlySpan<T> y, SamplingOptions options, scoped ref Workspace<T> workspace)
    {
        _x = x;
        _y = y;

        // A bound of 0.1 must admit 0.1f, which is a little more.
        _bound = options.MaxMagnitude is { } bound && T.CreateTruncating(bound) is var rounded && T.IsFinite(rounded) ? Math.Max(bound, rounded.ToDouble()) : options.MaxMagnitude;
        double largest = 0;
        if (_bound is null)
        {
            largest = OperatorChecks.Finite(x.AsBlock(x.Length, 1), nameof(x));
            _ = y == x ? 0 : OperatorChecks.Finite(y.AsBlock(y.Length, 1), nameof(y));
        }

        IsUniform = options.IsUniform || (options.Distribution is null && largest == 0);
        Table = IsUniform ? default : options.Distribution is { } given ? given.Cells : AliasCells.Take(x, largest, ref workspace);
    }

    public int Count => _x.Length;

    public bool IsUniform { get; }

    public AliasCells Table { get; }

    public double this[int i] => _y.IsEmpty ? Entry(_x, i) : Entry(_x, i) * Entry(_y, i);

    public static long GetScratchLength(int count, SamplingOptions options) =>
        options.IsUniform || options.Distribution is not null || count == 0 ? 0 : Scratch<T>.Of<long>(AliasCells.GetStorageLength(count));

    /// <summary>Term i over its probability: what one draw of it says that the sum is.</summary>
    public double Scaled(int i) => IsUniform ? this[i] * Count : this[i] / Table.Probability(i);

    /// <summary>The least and the most that one draw can say, and how many terms can be drawn.</summary>
    public (double Least, double Most, int Drawable) FindRange()
    {
        if (_bound is { } bound)
        {
            double reach = Count * (_y.IsEmpty ? bound : bound * bound);
            return (_y == _x ? 0 : -reach, reach, Count);
        }

        (double least, double most, int drawable) = (double.PositiveInfinity, double.NegativeInfinity, 0);
        for (int i = 0; i < Count; i++)
        {
            if (IsUniform || Table.Masses[i] > 0)
            {
                double scaled = Scaled(i);
                (least, most, drawable) = (double.MinNative(least, scaled), double.MaxNative(most, scaled), drawable + 1);
            }
            else if (this[i] != 0)
            {
                Throw.Argument("options", $"The term at index {i} is {this[i]}, but its probability is 0.");
            }
        }

        return (least, most, drawable);
    }

    private double Entry(ReadOnlySpan<T> vector, int i)
    {
        double entry = vector[i].ToDouble();
        if (_bound is { } bound && !(Math.Abs(entry) <= bound))
        {
            Throw.Argument("options", $"The entry at index {i} is {entry}, beyond the MaxMagnitude of {bound}.");
        }

        return entry;
    }
}
