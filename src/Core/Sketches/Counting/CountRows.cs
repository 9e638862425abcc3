using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>A CountSketch's counters, a row after another, with the hashes that address them. Integer counters wrap.</summary>
internal readonly ref struct CountRows<T>(CountHashes hashes, Span<T> counters)
    where T : unmanaged, INumber<T>
{
    private const int Batch = CountHashes.Batch;

    public Span<T> Counters { get; } = counters[..(hashes.Width * hashes.Depth)];

    [SkipLocalsInit]
    public void Update(long key, T delta)
    {
        Span<int> places = stackalloc int[CountHashes.MaxDepth];
        hashes.Locate(key, places[..hashes.Depth]);
        Update(places[..hashes.Depth], delta);
    }

    public void Update(scoped ReadOnlySpan<int> places, T delta)
    {
        for (int row = 0; row < places.Length; row++)
        {
            Counters[(row * hashes.Width) + (places[row] >> 1)] += Signed(delta, places[row]);
        }
    }

    /// <summary>A single delta serves every key. Each counter gets its terms in the order of the keys, as single updates would give them.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(scoped ReadOnlySpan<long> keys, scoped ReadOnlySpan<T> deltas)
    {
        Span<ulong> prepared = stackalloc ulong[CountHashes.PreparedLength], places = stackalloc ulong[Batch];

        // Each delta and its negative, for a place's last bit to choose from.
        Span<T> signed = stackalloc T[2 * Batch];
        for (int done = 0, count; done < keys.Length; done += count)
        {
            count = Math.Min(Batch, keys.Length - done);
            for (int i = 0; i < count && (done == 0 || deltas.Length > 1); i++)
            {
                T delta = deltas[deltas.Length > 1 ? done + i : 0];
                (signed[2 * i], signed[(2 * i) + 1]) = (delta, -delta);
            }

            hashes.Prepare(keys.Slice(done, count), prepared);
            for (int row = 0; row < hashes.Depth; row++)
            {
                hashes.Locate(row, prepared, count, places);
                Scatter(places[..count], ref signed[0], ref Counters[row * hashes.Width]);
            }
        }
    }

    [SkipLocalsInit]
    public T Estimate(long key)
    {
        Span<int> places = stackalloc int[CountHashes.MaxDepth];
        hashes.Locate(key, places[..hashes.Depth]);
        return Estimate(places[..hashes.Depth]);
    }

    [SkipLocalsInit]
    public T Estimate(scoped ReadOnlySpan<int> places)
    {
        Span<T> votes = stackalloc T[CountHashes.MaxDepth];
        for (int row = 0; row < places.Length; row++)
        {
            // Insertion by minimum and maximum has no branch to mispredict.
            T vote = Signed(Counters[(row * hashes.Width) + (places[row] >> 1)], places[row]);
            for (int i = 0; i < row; i++)
            {
                (votes[i], vote) = (T.Min(votes[i], vote), T.Max(votes[i], vote));
            }

            votes[row] = vote;
        }

        return Between(votes[(places.Length - 1) / 2], votes[places.Length / 2]);
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Estimate(scoped ReadOnlySpan<long> keys, scoped Span<T> estimates)
    {
        const int Narrow = 64;
        int depth = hashes.Depth;
        Span<ulong> prepared = stackalloc ulong[CountHashes.PreparedLength], places = stackalloc ulong[Batch];
        Span<T> votes = stackalloc T[depth * Narrow];
        votes.Clear();
        for (int done = 0, count; done < keys.Length; done += count)
        {
            count = Math.Min(Narrow, keys.Length - done);
            hashes.Prepare(keys.Slice(done, count), prepared);
            for (int row = 0; row < depth; row++)
            {
                hashes.Locate(row, prepared, count, places);
                Span<T> own = votes.Slice(row * Narrow, Narrow), counters = Counters.Slice(row * hashes.Width, hashes.Width);
                for (int i = 0; i < count; i++)
                {
                    own[i] = Signed(counters[(int)(places[i] >> 1)], (int)places[i]);
                }

                for (int i = 0; i < row * Narrow; i += Vector<T>.Count)
                {
                    Vector<T> kept = Vector.LoadUnsafe(ref votes[i]), vote = Vector.LoadUnsafe(ref own[i % Narrow]);
                    Vector.Min(kept, vote).StoreUnsafe(ref votes[i]);
                    Vector.Max(kept, vote).StoreUnsafe(ref own[i % Narrow]);
                }
            }

            for (int i = 0; i < count; i++)
            {
                estimates[done + i] = Between(votes[((depth - 1) / 2 * Narrow) + i], votes[(depth / 2 * Narrow) + i]);
            }
        }
    }

    /// <summary>Each row's sum of squares has the mean ‖x‖² and a variance of at most 2‖x‖⁴/width, to which Cantelli's inequality is applied on each side.</summary>
    public Estimate EstimateNorm(double confidence)
    {
        Throw.IfNotProbability(confidence, nameof(confidence));
        (double square, double unit) = MedianProduct(Counters);
        double chance = MedianOdds.AllowedPerRow(hashes.Depth, (1 - confidence) / 2), spread = Math.Sqrt(2.0 / hashes.Width * (1 - chance) / chance), norm = Math.Sqrt(square) * unit;
        return Result(norm, norm / Math.Sqrt(1 + spread), spread < 1 ? norm / Math.Sqrt(1 - spread) : double.PositiveInfinity, confidence);
    }

    /// <summary>Half of the risk goes to the norm's upper end, and half to the count.</summary>
    public double GetErrorBound(double confidence) => EstimateNorm(confidence).High / Math.Sqrt(hashes.Width * MedianOdds.AllowedPerRow(hashes.Depth, (1 - confidence) / 2));

    public Estimate EstimateInnerProduct(CountRows<T> other, double confidence)
    {
        Throw.IfNotProbability(confidence, nameof(confidence));
        double risk = (1 - confidence) / 4, norms = EstimateNorm(1 - (2 * risk)).High * other.EstimateNorm(1 - (2 * risk)).High;
        (double product, double unit) = MedianProduct(other.Counters);
        double margin = norms * Math.Sqrt(2 / (hashes.Width * MedianOdds.AllowedPerRow(hashes.Depth, 2 * risk)));
        return Result(product * unit * unit, (product * unit * unit) - margin, (product * unit * unit) + margin, confidence);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Signed(T value, int place) => value * T.CreateTruncating(1 - (2 * (place & 1)));

    /// <summary>The mean, without overflow; adding zero turns −0 into 0.</summary>
    private static T Between(T low, T high) => low == high ? low + T.Zero
        : typeof(T) == typeof(long) ? T.CreateTruncating((Int128.CreateTruncating(low) + Int128.CreateTruncating(high)) / 2)
        : (low / T.CreateTruncating(2)) + (high / T.CreateTruncating(2));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scatter(ReadOnlySpan<ulong> places, ref T signed, ref T row)
    {
        foreach (ulong place in places)
        {
            Unsafe.Add(ref row, (nuint)(place >> 1)) += Unsafe.Add(ref signed, (nuint)(place & 1));
            signed = ref Unsafe.Add(ref signed, 2);
        }
    }

    private static Estimate Result(double value, double low, double high, double confidence) => new()
    {
        Value = value,
        Low = double.IsNaN(low) ? double.NegativeInfinity : low,
        High = double.IsNaN(high) ? double.PositiveInfinity : high,
        Confidence = confidence,
        Method = EstimateMethod.Sketch,
        Status = double.IsFinite(high) && double.IsFinite(low) ? EstimateStatus.Ok : EstimateStatus.Unconverged,
    };

    /// <summary>The median of the rows' inner products, in the square of a unit that keeps them in range.</summary>
    private (double Product, double Unit) MedianProduct(Span<T> others)
    {
        double unit = typeof(T) != typeof(double) ? 1 : Precision.UnitIfExtreme<double>(Math.Max(Largest(Counters), Largest(others))), scale = 1 / unit;
        Span<double> products = stackalloc double[hashes.Depth];
        for (int row = 0, i = 0; row < products.Length; row++)
        {
            double sum = 0;
            for (int end = i + hashes.Width; i < end; i++)
            {
                sum += double.CreateTruncating(Counters[i]) * scale * (double.CreateTruncating(others[i]) * scale);
            }

            products[row] = sum;
        }

        products.Sort();
        return (double.IsNaN(products[0]) ? double.NaN : (products[(products.Length - 1) / 2] + products[products.Length / 2]) / 2, unit);

        static double Largest(Span<T> values) => Math.Abs(double.CreateTruncating(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude<T>(values)));
    }
}
