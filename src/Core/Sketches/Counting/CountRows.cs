using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RandSimd;

/// <summary>A CountSketch's counters, a row after another, with the hashes that address them. Integer counters wrap.</summary>
internal readonly ref struct CountRows<T>(CountHashes hashes, Span<T> counters)
    where T : unmanaged, INumber<T>
{
    public Span<T> Counters { get; } = counters[..(hashes.Width * hashes.Depth)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Signed(T value, ulong place) => value * T.CreateTruncating(1 - (2 * ((int)place & 1)));

    /// <summary>From the one or two middle votes, without overflow; adding zero turns −0 into 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Median(T low, T high, int depth) => depth % 2 == 1 || low == high ? low + T.Zero
        : typeof(T) == typeof(long) ? T.CreateTruncating(((Int128)long.CreateTruncating(low) + long.CreateTruncating(high)) / 2)
        : (low / T.CreateTruncating(2)) + (high / T.CreateTruncating(2));

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(long key, T delta) => Update(hashes.Locate(key, stackalloc ulong[CountHashes.MaxDepth]), delta);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Update(scoped ReadOnlySpan<ulong> places, T delta)
    {
        Span<T> all = Counters;
        int first = 0, width = hashes.Width;
        foreach (ulong place in places)
        {
            all[first + (int)(place >> 1)] += Signed(delta, place);
            first += width;
        }
    }

    /// <summary>A single delta serves every key.</summary>
    public void Update(scoped ReadOnlySpan<long> keys, scoped ReadOnlySpan<T> deltas)
    {
        if (Simd.HasEightLanes)
        {
            CountBatches<T, EightLanes>.Update(hashes, Counters, keys, deltas);
        }
        else if (Avx2.IsSupported)
        {
            CountBatches<T, FourLanes>.Update(hashes, Counters, keys, deltas);
        }
        else
        {
            CountBatches<T, OneLane>.Update(hashes, Counters, keys, deltas);
        }
    }

    /// <summary>What one row says of the key that has this place in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Vote(int row, ulong place) => Signed(Counters[(row * hashes.Width) + (int)(place >> 1)], place);

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Estimate(long key) => Estimate(hashes.Locate(key, stackalloc ulong[CountHashes.MaxDepth]));

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Estimate(scoped ReadOnlySpan<ulong> places)
    {
        // Insertion by a vector's minimum and maximum has no branch to mispredict.
        Span<Vector128<T>> votes = stackalloc Vector128<T>[CountHashes.MaxDepth];
        for (int row = 0; row < places.Length; row++)
        {
            Vector128<T> vote = Vector128.CreateScalar(Vote(row, places[row]));
            foreach (ref Vector128<T> kept in votes[..row])
            {
                (kept, vote) = (Vector128.Min(kept, vote), Vector128.Max(kept, vote));
            }

            votes[row] = vote;
        }

        return Median(votes[(places.Length - 1) / 2].ToScalar(), votes[places.Length / 2].ToScalar(), places.Length);
    }

    public void Estimate(scoped ReadOnlySpan<long> keys, scoped Span<T> estimates)
    {
        if (Simd.HasEightLanes)
        {
            CountBatches<T, EightLanes>.Estimate(hashes, Counters, keys, estimates);
        }
        else if (Avx2.IsSupported)
        {
            CountBatches<T, FourLanes>.Estimate(hashes, Counters, keys, estimates);
        }
        else
        {
            CountBatches<T, OneLane>.Estimate(hashes, Counters, keys, estimates);
        }
    }

    /// <summary>Each row's sum of squares has the mean ‖x‖² and a variance of at most 2‖x‖⁴/width, to which Cantelli's inequality is applied on each side.</summary>
    public Estimate EstimateNorm(double confidence)
    {
        Throw.IfNotProbability(confidence, nameof(confidence));
        (double square, double unit, _) = MedianProduct(Counters);
        double chance = MedianOdds.AllowedPerRow(hashes.Depth, (1 - confidence) / 2), spread = Math.Sqrt(2.0 / hashes.Width * (1 - chance) / chance), norm = Math.Sqrt(square) * unit;
        double high = spread < 1 ? norm / Math.Sqrt(1 - spread) : double.PositiveInfinity;
        Estimate result = Result(norm, norm / Math.Sqrt(1 + spread), high, confidence);

        // Even where the counters bound nothing, a norm is not negative.
        return result with { Low = Math.Max(result.Low, 0) };
    }

    /// <summary>Half of the risk goes to the norm's upper end, and half to the count.</summary>
    public double GetErrorBound(double confidence) => EstimateNorm(confidence).High / Math.Sqrt(hashes.Width * MedianOdds.AllowedPerRow(hashes.Depth, (1 - confidence) / 2));

    public Estimate EstimateInnerProduct(CountRows<T> other, double confidence)
    {
        Throw.IfNotProbability(confidence, nameof(confidence));
        double risk = (1 - confidence) / 4, norms = EstimateNorm(1 - (2 * risk)).High * other.EstimateNorm(1 - (2 * risk)).High;
        (double product, double unit, double otherUnit) = MedianProduct(other.Counters);
        product = Math.ScaleB(product, Math.ILogB(unit) + Math.ILogB(otherUnit));
        double margin = norms * Math.Sqrt(2 / (hashes.Width * MedianOdds.AllowedPerRow(hashes.Depth, 2 * risk)));
        return Result(product, product - margin, product + margin, confidence);
    }

    /// <summary>A counter that has overflowed stays infinite whatever is deleted, so it bounds nothing.</summary>
    private static Estimate Result(double value, double low, double high, double confidence) => new()
    {
        Value = value,
        Low = double.IsFinite(low) ? low : double.NegativeInfinity,
        High = double.IsFinite(high) ? high : double.PositiveInfinity,
        Confidence = confidence,
        Method = EstimateMethod.Sketch,
        Status = double.IsFinite(high) && double.IsFinite(low) ? EstimateStatus.Ok : EstimateStatus.Unconverged,
    };

    /// <summary>The median of the rows' inner products, with each side in a unit of its own that keeps it in range.</summary>
    private (double Product, double Unit, double OtherUnit) MedianProduct(Span<T> others)
    {
        double unit = UnitOf(Counters), otherUnit = UnitOf(others), scale = 1 / unit, otherScale = 1 / otherUnit;
        Span<double> products = stackalloc double[hashes.Depth];
        for (int row = 0, i = 0; row < products.Length; row++)
        {
            double sum = 0;
            for (int end = i + hashes.Width; i < end; i++)
            {
                sum += double.CreateTruncating(Counters[i]) * scale * (double.CreateTruncating(others[i]) * otherScale);
            }

            products[row] = sum;
        }

        products.Sort();
        return (double.IsNaN(products[0]) ? double.NaN : (products[(products.Length - 1) / 2] + products[products.Length / 2]) / 2, unit, otherUnit);

        static double UnitOf(Span<T> values) =>
            typeof(T) != typeof(double) ? 1 : Precision.UnitIfExtreme<double>(Math.Abs(double.CreateTruncating(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude<T>(values))));
    }
}
