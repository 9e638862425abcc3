namespace RandSimd;

/// <summary>The diagonal, read, found exactly or sampled, to a budget or to a tolerance.</summary>
internal static class DiagonalEstimator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // An entry is rounded in its product, in its probes' lengths and on output: this many ε cover all three.
    private const double RoundingUnits = 8;

    public static long GetScratchLength(in TraceOracle<T> oracle)
    {
        EstimateOptions options = oracle.Options;
        int size = oracle.Size, width = Width(oracle);
        if (options.Method is not (EstimateMethod.Auto or EstimateMethod.Hutchinson or EstimateMethod.Exact))
        {
            Throw.Argument("options", $"{options.Method} does not estimate a diagonal; Auto, Hutchinson and Exact do.");
        }

        if (options.Method == EstimateMethod.Exact && options.MatVecs < size && !ReadsDiagonal(oracle))
        {
            Throw.Argument("options", $"The exact method needs {size} mat-vecs, but the budget is {options.MatVecs}.");
        }

        long blocks = ReadsDiagonal(oracle)
            ? Scratch<T>.Of<T>(size)
            : checked((2 * Scratch<T>.Block(size, width)) + oracle.GetApplyScratchLength(width));
        return checked((2 * Scratch<T>.Doubles(size)) + blocks);
    }

    public static Estimate Estimate(
        ref TraceOracle<T> oracle, Span<T> diagonal, Span<T> margins, Workspace<T> workspace)
    {
        int size = oracle.Size;
        if (diagonal.Length != size)
        {
            Throw.Argument(
                nameof(diagonal), $"The diagonal has {size} entries, but there is room for {diagonal.Length}.");
        }

        if ((!margins.IsEmpty && margins.Length != size) || margins.Overlaps(diagonal))
        {
            Throw.Argument(nameof(margins), $"The margins must be empty, or {size} entries apart from the diagonal's.");
        }

        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(oracle));
        Span<double> entries = workspace.Take<double>(size);
        Span<double> squares = workspace.Take<double>(size);
        Outcome outcome = Sample(ref oracle, entries, squares, workspace)
            ?? FindExactly(ref oracle, entries, workspace);
        Estimate trace = oracle.Finish(new TraceSum(Sum(ref oracle, entries), outcome.TraceMargin, outcome.Method));
        for (int i = 0; i < size; i++)
        {
            diagonal[i] = T.CreateTruncating(oracle.Unscale(entries[i]));
        }

        if (!margins.IsEmpty)
        {
            WriteMargins(oracle, entries, squares, outcome.SpreadFactor, margins);
        }

        workspace.Progress?.Report(1);
        if (trace.Status is not (EstimateStatus.Ok or EstimateStatus.Budget))
        {
            return trace;
        }

        // The tolerance is for the diagonal, not for its sum.
        return trace with { Status = outcome.Met ? EstimateStatus.Ok : EstimateStatus.Budget };
    }

    private static bool ReadsDiagonal(in TraceOracle<T> oracle) =>
        oracle.Options.Method != EstimateMethod.Hutchinson && oracle.Operator.Facts.HasDiagonal;

    private static int Width(in TraceOracle<T> oracle) =>
        Math.Min(Math.Min(oracle.BlockWidth, oracle.Size), oracle.Options.MatVecs ?? int.MaxValue);

    private static double Norm(Span<double> entries) => Reductions.Norm<double>(entries.AsBlock(1, entries.Length));

    /// <summary>Null where the exact diagonal is allowed and takes fewer mat-vecs.</summary>
    private static Outcome? Sample(
        ref TraceOracle<T> oracle, Span<double> entries, Span<double> squares, Workspace<T> workspace)
    {
        EstimateOptions options = oracle.Options;
        int size = oracle.Size;
        (int budget, bool mayGoExact) = options.SamplingBudget(size);
        bool exactIsCheaper = mayGoExact && (!options.HasTolerance || budget < oracle.BlockWidth);
        if (ReadsDiagonal(oracle) || options.Method == EstimateMethod.Exact || exactIsCheaper)
        {
            return null;
        }

        Span2D<T> probeRoom = workspace.Take(size, Width(oracle));
        Span2D<T> productRoom = workspace.Take(size, Width(oracle));
        var samples = new DiagonalSamples<T>(entries, squares);
        bool met = !options.HasTolerance;
        oracle.PlannedMatVecs = budget;
        while (samples.Count < budget && !(options.HasTolerance && (met || oracle.HasFailed)))
        {
            int width = (int)Math.Min(probeRoom.Width, budget - samples.Count);
            samples.Add(ref oracle, probeRoom.Narrow(width), productRoom.Narrow(width), workspace);
            if (!options.HasTolerance)
            {
                continue;
            }

            double reached = samples.SpreadFactor(options.Confidence) * Math.Sqrt(samples.TotalSquares);
            double allowed = oracle.Tolerance(Norm(entries));
            met = reached <= allowed;

            // The margins fall as 1/√m.
            double needed = met ? samples.Count : samples.Count * Math.Pow(reached / allowed, 2);
            oracle.PlannedMatVecs = Math.Min(needed, mayGoExact ? size : budget);
            if (mayGoExact && needed >= size)
            {
                return null;
            }
        }

        if (mayGoExact && !met && !oracle.HasFailed)
        {
            return null;
        }

        return new Outcome(
            EstimateMethod.Hutchinson,
            samples.TraceMargin(options.Confidence),
            samples.SpreadFactor(options.Confidence),
            met);
    }

    private static Outcome FindExactly(ref TraceOracle<T> oracle, Span<double> entries, Workspace<T> workspace)
    {
        int size = oracle.Size;
        var exact = new Outcome(EstimateMethod.Exact, TraceMargin: 0, SpreadFactor: 0, Met: true);
        if (ReadsDiagonal(oracle))
        {
            Span<T> stored = workspace.Take<T>(size);
            ExactTrace<T>.ReadDiagonal(oracle.Operator, stored);
            entries.Clear();
            Reductions.AddWide<T>(stored, entries);
            return exact;
        }

        Span2D<T> unitRoom = workspace.Take(size, Width(oracle));
        Span2D<T> productRoom = workspace.Take(size, Width(oracle));
        oracle.PlannedMatVecs = oracle.MatVecs + size;
        for (int first = 0; first < size; first += unitRoom.Width)
        {
            int width = Math.Min(unitRoom.Width, size - first);
            Span2D<T> units = unitRoom.Narrow(width), products = productRoom.Narrow(width);
            Elementwise.SetUnitVectors(units, first);
            oracle.Apply(units, products, workspace);
            for (int j = 0; j < width; j++)
            {
                entries[first + j] = products[first + j, j].ToDouble();
            }
        }

        return exact;
    }

    private static Bracket Sum(ref TraceOracle<T> oracle, ReadOnlySpan<double> entries)
    {
        CompensatedSum sum = default;
        foreach (double entry in entries)
        {
            sum.Add(entry);
            oracle.NoteTerm(entry);
        }

        return new Bracket(sum.Value);
    }

    private static void WriteMargins(
        in TraceOracle<T> oracle, Span<double> entries, Span<double> squares, double spreadFactor, Span<T> margins)
    {
        if (oracle.HasFailed || !double.IsFinite(spreadFactor))
        {
            margins.Fill(T.PositiveInfinity);
            return;
        }

        // An iterative product's error is relative to its norm, so a small entry has that of a typical one.
        double typical = Norm(entries) / Math.Sqrt(entries.Length);
        for (int i = 0; i < entries.Length; i++)
        {
            double magnitude = Math.Abs(entries[i]);
            double sampling = spreadFactor == 0 ? 0 : spreadFactor * Math.Sqrt(squares[i]);
            double rounding = RoundingUnits * Precision.Epsilon<T>() * magnitude;
            double iteration = oracle.ProductError * Math.Max(typical, magnitude);
            margins[i] = T.CreateTruncating(oracle.Unscale(sampling + rounding + iteration));
        }
    }

    /// <summary>How the entries were found. An entry's sampling margin is SpreadFactor · √squares.</summary>
    private readonly record struct Outcome(EstimateMethod Method, double TraceMargin, double SpreadFactor, bool Met);
}
