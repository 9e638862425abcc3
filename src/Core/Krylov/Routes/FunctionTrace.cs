namespace RandSimd;

/// <summary>tr f(A) by any trace method, with Lanczos quadrature behind it and dense eigenvalues as the exact method.</summary>
internal static class FunctionTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The time of a form's quadrature rules, over its squared steps.
    private const double RuleWork = 1000;

    public static long GetScratchLength(OperatorRef<T> a, DenseSpectrum<T> dense, MatrixFunction f, EstimateOptions options)
    {
        options = Adapt(options, f);
        var forms = new FunctionForms<T>(a, default, default, new FunctionSet([f]), options);
        scoped FunctionProducts<T> products = ProductsFor(a, default, default, f, options);
        TraceOracle<T> oracle = OracleFor(a, dense, f, ref forms, ref products, options);
        var plan = new TracePlan<T>(oracle);
        long exact = !plan.MayGoExact ? 0 : GoesDense(a, dense, f, options) ? checked(Scratch<T>.Doubles(a.Rows) + dense.GetScratchLength()) : ExactTrace<T>.GetScratchLength(oracle);
        return ScaledMatrix<T>.GetScratchLength(a, Math.Max(new FunctionSet([f]).GetCheckScratchLength(a, options), Math.Max(plan.GetSamplingScratchLength(oracle), exact)));
    }

    /// <summary>Reserves the scratch and estimates the trace.</summary>
    public static Estimate Estimate(OperatorRef<T> a, MatrixFunction f, EstimateOptions options, Workspace<T> workspace)
    {
        var dense = new DenseSpectrum<T>(a, isFactor: false);
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(a, dense, f, options));
        var matrix = new ScaledMatrix<T>(a, definite: false, ref workspace);
        return Run(matrix, new FunctionSet([f]).FindEnds(matrix, options.Seed, workspace), dense, f, options, workspace);
    }

    public static Estimate Run(ScaledMatrix<T> matrix, SpectrumEnds ends, DenseSpectrum<T> dense, MatrixFunction f, EstimateOptions options, Workspace<T> workspace)
    {
        OperatorRef<T> a = matrix.A;
        options = Adapt(options, f);
        options = GoesDense(a, dense, f, options) ? StandBy(a, dense, f, options) : options;
        var forms = new FunctionForms<T>(a, matrix, ends, new FunctionSet([f]), options);
        scoped FunctionProducts<T> products = ProductsFor(a, matrix, ends, f, options);
        TraceOracle<T> oracle = OracleFor(a, dense, f, ref forms, ref products, options);
        Definiteness definiteness = default;
        DefinitenessProof<T>.Attempt(matrix, new FunctionSet([f]), options, new(ref definiteness), workspace);
        Estimate estimate;
        if (DenseRoute.TrySample(ref oracle, options, workspace, out Estimate sampled))
        {
            estimate = sampled;
        }
        else if (GoesDense(a, dense, f, options))
        {
            Workspace<T> rest = workspace;
            Span<double> values = rest.Take<double>(a.Rows);
            (Bracket sum, double magnitude) = dense.Sum(values, dense.Compute(values, matrix.Epsilon, rest), f);
            estimate = oracle.FinishDirectly(sum).RequiringADigit(Math.Max(magnitude, f.ScaleOfTrace(a.Rows)));
            definiteness = dense.Judge(values, matrix.Epsilon, f, definiteness, options);
        }
        else
        {
            estimate = oracle.Finish(ExactTrace<T>.Run(ref oracle, workspace));
        }

        estimate = estimate with { Definiteness = definiteness };
        DefinitenessTest<T>.Run(matrix, new FunctionSet([f]), options, new(ref estimate), workspace);
        workspace.Progress?.Report(1);
        return f.Constrain(estimate, a.Rows);
    }

    /// <summary>The time of one quadratic form, its Lanczos steps and its rules.</summary>
    public static double FormWork(OperatorRef<T> a, in MatrixFunction f)
    {
        double steps = f.IsStep ? 300 : f.Kind == FunctionKind.Exp ? 30 : f.IsPolynomial ? Math.Min(1 + (f.Exponent / 2), 60) : 60;
        return (steps * DenseRoute.ProductWork(a)) + (RuleWork * steps * steps);
    }

    /// <summary>The options with the dense spectrum standing by: see <see cref="DenseRoute.StandBy"/>.</summary>
    public static EstimateOptions StandBy(OperatorRef<T> a, DenseSpectrum<T> dense, in MatrixFunction f, EstimateOptions options)
    {
        double work = dense.Work / TraceOracle<T>.BlockWidthFor(a.Rows);
        return DenseRoute.StandBy(options, (int)Math.Min(a.Rows, dense.Work / FormWork(a, f)), Math.Min(work / DenseRoute.ProductWork(a), Math.Sqrt(work / RuleWork)));
    }

    /// <summary>A product with a step function converges too slowly to take a value from, so the methods that would do so give way to Hutch++.</summary>
    private static EstimateOptions Adapt(EstimateOptions options, in MatrixFunction f)
    {
        options.Validate();
        bool needsProducts = options.Method is EstimateMethod.NonAdaptiveHutchPlusPlus or EstimateMethod.XTrace or EstimateMethod.XNysTrace;
        return f.IsStep && needsProducts ? options with { Method = EstimateMethod.HutchPlusPlus } : options;
    }

    /// <summary>exp converges so fast that on a sparse matrix a run from every unit vector is as exact, and quicker.</summary>
    private static bool GoesDense(OperatorRef<T> a, DenseSpectrum<T> dense, in MatrixFunction f, EstimateOptions options) =>
        dense.Fits(options) && (f.Kind != FunctionKind.Exp || dense.Work <= a.Rows * FormWork(a, f));

    private static FunctionProducts<T> ProductsFor(OperatorRef<T> a, ScaledMatrix<T> matrix, SpectrumEnds ends, MatrixFunction f, EstimateOptions options)
    {
        // Products that only steer a method need few digits.
        bool steers = options.Method is EstimateMethod.Auto or EstimateMethod.HutchPlusPlus;
        int steering = f.Kind == FunctionKind.Exp ? 300 : 100;
        int usual = steers ? steering : LaneProduct.UsualSteps(f);
        StepLimit limit = StepLimit.For(options with { LanczosSteps = options.LanczosSteps is { } steps ? Math.Min(steps, 2000) : null }, a.Rows, usual);
        double tolerance = f.Kind == FunctionKind.Exp || f.Exponent < 0 ? 1e-8 : steers ? 1e-3 : Math.Min(1e-5, options.RelativeTolerance / 100 ?? 1);
        return new(a, matrix, ends, f, limit, tolerance);
    }

    private static TraceOracle<T> OracleFor(
        OperatorRef<T> a, DenseSpectrum<T> dense, in MatrixFunction f, scoped ref FunctionForms<T> forms, scoped ref FunctionProducts<T> products, EstimateOptions options) =>
        new(OperatorRef<T>.To(ref products), options, FormSource<T>.To(ref forms, TraceOracle<T>.BlockWidthFor(a.Rows)))
        {
            AvoidProducts = true,
            IsFlat = f.IsStep || f.Kind == FunctionKind.Log || (f.Kind == FunctionKind.Power && f.Exponent is >= 0 and < 1),
            DirectCost = GoesDense(a, dense, f, options) ? DenseRoute.Cost(options, dense.Work / FormWork(a, f)) : double.PositiveInfinity,
        };
}
