namespace RandSimd;

/// <summary>Describes each quantity of a square operator as a problem, from the operator's facts alone.</summary>
internal static class Problems<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A margin below a half leaves a count one whole number, so no tolerance asks for less. That also lets a count of 0 end.
    private const double CountGrain = 0.49;

    /// <summary>tr A. If A is c · f(B) + s · I, that is taken from the forms of f(B), which cost far less than its products.</summary>
    public static Problem<T> Trace(OperatorRef<T> a, scoped in EstimateOptions options)
    {
        if (a.TryGetFunction(out FunctionOf<T> view) && view.Factor != 0)
        {
            return FunctionTrace(view.Argument, view.Function, options) with
            {
                Rescaling = Rescaling.Affine(view.Factor, view.Shift * a.Rows),
            };
        }

        return new(new(IntegrandKind.Operator, a), options);
    }

    /// <summary>tr f(A). A log-determinant and an inverse's trace can be preconditioned, once the scale and shift are A's.</summary>
    public static Problem<T> FunctionTrace(OperatorRef<T> a, MatrixFunction f, scoped in EstimateOptions options)
    {
        if (f.Kind != FunctionKind.Log && f.Exponent != -1)
        {
            return new(new(IntegrandKind.Functions, a, new FunctionSet(f)), options);
        }

        OperatorRef<T> argument = a.Affine(T.CreateTruncating(f.Scale), T.CreateTruncating(f.Shift));
        return new(new(IntegrandKind.Resolvent, argument, new FunctionSet(f with { Scale = 1, Shift = 0 })), options);
    }

    /// <summary>tr f(A) for each of a list of functions, from the same probes and Lanczos runs.</summary>
    public static Problem<T> SharedTraces(OperatorRef<T> a, FunctionSet functions, scoped in EstimateOptions options)
    {
        var problem = new Problem<T>(new(IntegrandKind.Functions, a, functions), options);
        if (options.Method.Deflates())
        {
            Throw.Argument(nameof(options), $"Functions share their probes only under the auto, Hutchinson and exact methods, not {options.Method}.");
        }

        return problem;
    }

    public static Problem<T> LogEstradaIndex(OperatorRef<T> a, scoped in EstimateOptions options) =>
        FunctionTrace(a.RequireRows(), MatrixFunction.Exp, options) with { Rescaling = Rescaling.Logarithm };

    public static Problem<T> EigenvalueCount(OperatorRef<T> a, double from, double to, scoped in EstimateOptions options)
    {
        if (!(from <= to))
        {
            Throw.Argument(nameof(to), $"The interval from {from} to {to} is empty or not a number.");
        }

        Problem<T> problem = FunctionTrace(a, MatrixFunction.Step(FunctionKind.Count, from, to), options);
        Tolerance tolerance = problem.Tolerance;
        return tolerance.Exists
            ? problem with { Tolerance = tolerance with { Absolute = Math.Max(tolerance.Absolute, CountGrain) } }
            : problem;
    }

    public static Problem<T> Diagonal(OperatorRef<T> a, scoped in EstimateOptions options)
    {
        var problem = new Problem<T>(new(IntegrandKind.Operator, a), options) { Quantity = Quantity.Diagonal };
        if (options.Method.Deflates())
        {
            Throw.Argument(nameof(options), $"{options.Method} does not estimate a diagonal; Auto, Hutchinson and Exact do.");
        }

        return problem;
    }
}
