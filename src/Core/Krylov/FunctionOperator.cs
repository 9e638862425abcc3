using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>f(A) for a symmetric A, by Lanczos. Made by <see cref="KrylovOperators.Function"/>.</summary>
/// <remarks>
/// A product that misses its tolerance throws <see cref="OperatorException"/>; inside an estimator, its error widens the interval instead.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
/// <typeparam name="TOp">The type of A.</typeparam>
public readonly ref struct FunctionOperator<T, TOp> : ITransposableOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
{
    private readonly TOp _a;
    private readonly MatrixFunction _function;
    private readonly FunctionOptions _options;

    internal FunctionOperator(TOp a, MatrixFunction function, FunctionOptions options)
    {
        Rows = OperatorChecks.Square<T, TOp>(a);
        function.Validate(nameof(function));
        options.Validate(function);
        _a = a;
        (_function, _options) = (function, options);
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Columns => Rows;

    // These two have a route of their own, which scales by the diagonal.
    private bool IsLogOrInverse => _function.Kind == FunctionKind.Log || _function.Exponent == -1;

    private ShiftedOperator<T, ScaledOperator<T, TOp>> Argument =>
        _a.Scale(T.CreateTruncating(_function.Scale)).Shift(T.CreateTruncating(_function.Shift));

    /// <inheritdoc/>
    public long GetScratchLength(int width)
    {
        TOp target = _a;
        OperatorRef<T> a = OperatorRef<T>.To(ref target);
        return ScaledMatrix<T>.GetScratchLength(a, Math.Max(SpectrumEnds.GetScratchLength(a), Products(a, default, default).GetScratchLength(width)));
    }

    /// <inheritdoc/>
    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default)
    {
        OperatorChecks.Product(Rows, Columns, input, output, workspace);
        using ScratchLease<T> lease = workspace.Reserve(GetScratchLength(input.Width));
        TOp target = _a;
        var matrix = new ScaledMatrix<T>(OperatorRef<T>.To(ref target), definite: false, ref workspace);
        Products(matrix.A, matrix, new FunctionSet([_function]).FindEnds(matrix, 0, workspace)).Apply(input, output, workspace);
    }

    /// <inheritdoc/>
    public void ApplyTransposed(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace = default) => Apply(input, output, workspace);

    /// <summary>Estimates tr f(A) from quadratic forms, which take a quarter of the steps of products, or fewer.</summary>
    /// <param name="options">The method, the budget or tolerance, and the seed. They set the Lanczos steps too, in place of this operator's own options.</param>
    /// <param name="workspace">Scratch of the length that <see cref="GetTraceScratchLength"/> gives, threads and cancellation.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the scratch is too short.</exception>
    /// <exception cref="OperatorException">A is found not to be finite or symmetric, or to have an eigenvalue outside the function's domain.</exception>
    public Estimate EstimateTrace(EstimateOptions options = default, Workspace<T> workspace = default)
    {
        TOp target = _a;
        ShiftedOperator<T, ScaledOperator<T, TOp>> argument = IsLogOrInverse ? Argument : default;
        return IsLogOrInverse
            ? MatrixFunctionEstimation.Run(OperatorRef<T>.To(ref argument), _function.Kind == FunctionKind.Log, options, workspace)
            : FunctionTrace<T>.Estimate(OperatorRef<T>.To(ref target), _function, options, workspace);
    }

    /// <summary>The elements of scratch that <see cref="EstimateTrace"/> needs.</summary>
    /// <param name="options">The options of the call.</param>
    public long GetTraceScratchLength(EstimateOptions options = default)
    {
        TOp target = _a;
        OperatorRef<T> a = OperatorRef<T>.To(ref target);
        ShiftedOperator<T, ScaledOperator<T, TOp>> argument = IsLogOrInverse ? Argument : default;
        return IsLogOrInverse
            ? MatrixFunctionEstimation.ScratchLength(OperatorRef<T>.To(ref argument), _function.Kind == FunctionKind.Log, options)
            : FunctionTrace<T>.GetScratchLength(a, new(a, isFactor: false), _function, options);
    }

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum) => new() { IsSymmetric = true };

    static FunctionOf<T>? ILinearOperator<T>.FindFunction(ref byte self)
    {
        ref readonly FunctionOperator<T, TOp> op = ref OperatorFacts.Self<FunctionOperator<T, TOp>>(ref self);
        return new FunctionOf<T>(OperatorRef<T>.To(ref Unsafe.AsRef(in op._a)), op._function);
    }

    private FunctionProducts<T> Products(OperatorRef<T> a, ScaledMatrix<T> matrix, SpectrumEnds ends)
    {
        int steps = _options.MaxSteps ?? LaneProduct.UsualSteps(_function);
        StepLimit limit = _options.Reorthogonalize
            ? StepLimit.For(_options.MaxSteps, reorthogonalize: true, Rows, steps)
            : StepLimit.KeepingWhileCheap(steps, Rows, a.Facts.Work);
        return new(a, matrix, ends, _function, limit, _options.RelativeTolerance ?? Precision.IterationTolerance<T>());
    }
}
