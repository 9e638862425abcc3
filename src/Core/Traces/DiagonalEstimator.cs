using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The diagonal as the mean of x ∘ Ax (Bekas, Kokiopoulou and Saad). Entry i has the variance Σⱼ≠ᵢ Aᵢⱼ² for each probe.</summary>
/// <remarks>An entry's error is symmetric and independent of its spread's sign, so Student's t applies and stopping on it adds no bias.</remarks>
internal static class DiagonalEstimator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // With fewer sign probes, those of a row with one neighbour agree too often for their spread to mean anything.
    private const int MinProbesForMargins = 8;

    public static long GetScratchLength(in TraceOracle<T> oracle)
    {
        if (oracle.Options.Method is not (EstimateMethod.Auto or EstimateMethod.Hutchinson or EstimateMethod.Exact))
        {
            Throw.Argument("options", $"{oracle.Options.Method} does not estimate a diagonal; Auto, Hutchinson and Exact do.");
        }

        if (oracle.Options.Method == EstimateMethod.Exact && oracle.Options.MatVecs < oracle.Size && !ReadsDiagonal(oracle))
        {
            Throw.Argument("options", $"The exact method needs {oracle.Size} mat-vecs, but the budget is {oracle.Options.MatVecs}.");
        }

        int size = oracle.Size, width = Width(oracle);
        long blocks = ReadsDiagonal(oracle) ? Scratch<T>.Of<T>(size) : checked((2 * Scratch<T>.Block(size, width)) + oracle.GetApplyScratchLength(width));
        return checked((2 * Scratch<T>.Doubles(size)) + blocks);
    }

    public static Estimate Estimate(ref TraceOracle<T> oracle, Span<T> diagonal, Span<T> margins, Workspace<T> workspace)
    {
        int size = oracle.Size;
        if (diagonal.Length != size)
        {
            Throw.Argument(nameof(diagonal), $"The diagonal has {size} entries, but there is room for {diagonal.Length}.");
        }

        if ((!margins.IsEmpty && margins.Length != size) || margins.Overlaps(diagonal))
        {
            Throw.Argument(nameof(margins), $"The margins must be empty, or {size} entries apart from the diagonal's.");
        }

        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(oracle));
        Span<double> means = workspace.Take<double>(size), squares = workspace.Take<double>(size);
        bool sampled = TrySample(ref oracle, means, squares, workspace, out TraceSum sum, out double spreadFactor, out bool met);
        sum = sampled ? sum : FindExactly(ref oracle, means, workspace);
        Estimate trace = oracle.Finish(sum);
        double typical = Reductions.Norm<double>(means.AsBlock(1, size)) / Math.Sqrt(size);
        for (int i = 0; i < size; i++)
        {
            diagonal[i] = T.CreateTruncating(oracle.Unscale(means[i]));
            if (!margins.IsEmpty)
            {
                double sampling = !sampled ? 0 : double.IsFinite(spreadFactor) ? spreadFactor * Math.Sqrt(squares[i]) : spreadFactor;
                double other = oracle.HasFailed ? double.PositiveInfinity : (8 * Precision.Epsilon<T>() * Math.Abs(means[i])) + (oracle.ProductError * Math.Max(typical, Math.Abs(means[i])));
                margins[i] = T.CreateTruncating(oracle.Unscale(sampling + other));
            }
        }

        workspace.Progress?.Report(1);
        return trace.Status is EstimateStatus.Ok or EstimateStatus.Budget ? trace with { Status = met ? EstimateStatus.Ok : EstimateStatus.Budget } : trace;
    }

    private static bool ReadsDiagonal(in TraceOracle<T> oracle) => oracle.Options.Method != EstimateMethod.Hutchinson && oracle.Operator.Facts.HasEntries;

    private static int Width(in TraceOracle<T> oracle) => Math.Min(Math.Min(oracle.BlockWidth, oracle.Size), oracle.Options.MatVecs ?? int.MaxValue);

    /// <summary>False where the exact diagonal is allowed and takes fewer mat-vecs. An entry's margin is spreadFactor · √squares.</summary>
    private static bool TrySample(ref TraceOracle<T> oracle, Span<double> means, Span<double> squares, Workspace<T> workspace, out TraceSum sum, out double spreadFactor, out bool met)
    {
        EstimateOptions options = oracle.Options;
        int size = oracle.Size;
        (int budget, bool mayGoExact) = options.SamplingBudget(size);
        (sum, spreadFactor, met) = (default, 0, !options.HasTolerance);
        if (ReadsDiagonal(oracle) || options.Method == EstimateMethod.Exact || (mayGoExact && (!options.HasTolerance || budget < oracle.BlockWidth)))
        {
            return false;
        }

        Span2D<T> probeRoom = workspace.Take(size, Width(oracle)), productRoom = workspace.Take(size, Width(oracle));
        Span<double> forms = stackalloc double[TraceOracle<T>.MaxBlockWidth];
        SampleMoments traces = default;
        means.Clear();
        squares.Clear();
        oracle.PlannedMatVecs = budget;
        while (traces.Count < budget && !(options.HasTolerance && (met || oracle.HasFailed)))
        {
            int width = (int)Math.Min(probeRoom.Width, budget - traces.Count);
            Span2D<T> probes = probeRoom.Narrow(width), products = productRoom.Narrow(width);
            oracle.Draw(probes, ProbeKind.Signs, StreamId.TraceSamples, traces.Count, workspace);
            oracle.Apply(probes, products, workspace);
            double totalSquares = Accumulate(probes, products, oracle.SampleWeight, traces.Count, means, squares);
            Reductions.ColumnDots<T>(probes, products, forms, workspace.Pool);
            foreach (double form in forms[..width])
            {
                traces.Add(form * oracle.SampleWeight);
            }

            long count = traces.Count;
            spreadFactor = count < MinProbesForMargins ? double.PositiveInfinity : Quantiles.Student(options.Confidence, count - 1) / Math.Sqrt(count * (count - 1.0));
            double variance = traces.Variance > 0 ? traces.Variance : 2 * totalSquares / count;
            double margin = count < MinProbesForMargins ? double.PositiveInfinity : Quantiles.SkewedMean(options.Confidence, count) * Math.Sqrt(variance / count);
            sum = new TraceSum(new Bracket(traces.Mean), margin, EstimateMethod.Hutchinson);
            if (options.HasTolerance)
            {
                double reached = spreadFactor * Math.Sqrt(totalSquares), allowed = oracle.Tolerance(Reductions.Norm<double>(means.AsBlock(1, size)));
                met = reached <= allowed;
                oracle.PlannedMatVecs = met ? count : Math.Min(count * Math.Pow(reached / allowed, 2), mayGoExact ? size : budget);
                if (mayGoExact && oracle.PlannedMatVecs >= size)
                {
                    return false;
                }
            }
        }

        return met || oracle.HasFailed || !mayGoExact;
    }

    /// <summary>Merges a block into each row's mean and sum of squared deviations, and returns the total of those sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Accumulate(ReadOnlySpan2D<T> probes, ReadOnlySpan2D<T> products, double weight, long before, Span<double> means, Span<double> squares)
    {
        double total = 0, count = before + probes.Width;
        for (int i = 0; i < means.Length; i++)
        {
            ReadOnlySpan<T> x = probes.GetRowSpan(i), y = products.GetRowSpan(i);

            // Deviations from a nearby value keep the sum of squares from cancelling.
            double centre = before == 0 ? (x[0] * y[0]).ToDouble() * weight : means[i], sum = 0, sumOfSquares = 0;
            for (int j = 0; j < x.Length; j++)
            {
                double deviation = ((x[j] * y[j]).ToDouble() * weight) - centre;
                sum += deviation;
                sumOfSquares += deviation * deviation;
            }

            means[i] = centre + (sum / count);
            total += squares[i] += Math.Max(0, sumOfSquares - (sum * sum / count));
        }

        return total;
    }

    private static TraceSum FindExactly(ref TraceOracle<T> oracle, Span<double> entries, Workspace<T> workspace)
    {
        int size = oracle.Size;
        if (ReadsDiagonal(oracle))
        {
            Span<T> stored = workspace.Take<T>(size);
            ExactTrace<T>.ReadDiagonal(oracle.Operator, stored);
            entries.Clear();
            Reductions.AddWide<T>(stored, entries);
        }
        else
        {
            Span2D<T> unitRoom = workspace.Take(size, Width(oracle)), productRoom = workspace.Take(size, Width(oracle));
            oracle.PlannedMatVecs = oracle.MatVecs + size;
            for (int first = 0; first < size; first += unitRoom.Width)
            {
                int width = Math.Min(unitRoom.Width, size - first);
                Elementwise.SetUnitVectors(unitRoom.Narrow(width), first);
                Span2D<T> products = productRoom.Narrow(width);
                oracle.Apply(unitRoom.Narrow(width), products, workspace);
                for (int j = 0; j < width; j++)
                {
                    entries[first + j] = products[first + j, j].ToDouble();
                }
            }
        }

        CompensatedSum sum = default;
        foreach (double entry in entries)
        {
            sum.Add(entry);
            oracle.NoteTerm(entry);
        }

        return new TraceSum(new Bracket(sum.Value), 0, EstimateMethod.Exact);
    }
}
