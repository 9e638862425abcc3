namespace RandSimd;

/// <summary>A function of a symmetric matrix, given by what it does to an eigenvalue: λ ↦ f(<see cref="Scale"/> · λ + <see cref="Shift"/>).</summary>
/// <remarks><c>MatrixFunction.Log with { Shift = 0.1 }</c> is log(A + 0.1·I), and <c>MatrixFunction.Exp with { Scale = -t }</c> is exp(−tA).</remarks>
public readonly record struct MatrixFunction
{
    private readonly Func<double, double>? _custom;

    private MatrixFunction(FunctionKind kind, double exponent = 0, Func<double, double>? custom = null) => (Kind, Exponent, _custom, Scale) = (kind, exponent, custom, 1);

    /// <summary>The exponential.</summary>
    public static MatrixFunction Exp => new(FunctionKind.Exp);

    /// <summary>The natural logarithm, of a positive definite matrix.</summary>
    public static MatrixFunction Log => new(FunctionKind.Log);

    /// <summary>The square root, of a positive semidefinite matrix.</summary>
    public static MatrixFunction Sqrt => Power(0.5);

    /// <summary>The inverse, of a positive definite matrix.</summary>
    public static MatrixFunction Inverse => Power(-1);

    /// <summary>Multiplies the matrix first; 1 by default, and never 0.</summary>
    public double Scale { get; init; }

    /// <summary>Is then added to its diagonal.</summary>
    public double Shift { get; init; }

    internal FunctionKind Kind { get; }

    internal double Exponent { get; }

    /// <summary>The ends of a count's or a bin's interval.</summary>
    internal (double From, double To) Interval { get; private init; }

    internal bool IsPolynomial => Kind == FunctionKind.Power && Exponent >= 0 && double.IsInteger(Exponent);

    /// <summary>It is defined from zero upwards only, which gives a bound on the spectrum for free.</summary>
    internal bool IsOneSided => Kind == FunctionKind.Log || (Kind == FunctionKind.Power && !IsPolynomial);

    /// <summary>It is infinite at zero.</summary>
    internal bool HasPole => Kind == FunctionKind.Log || Exponent < 0;

    /// <summary>None of its values is negative.</summary>
    internal bool IsNonNegative => Kind is FunctionKind.Exp or FunctionKind.Count or FunctionKind.Bin
        || (Kind == FunctionKind.Power && !(IsPolynomial && double.IsOddInteger(Exponent)));

    /// <summary>Its derivatives are largest at the top of the spectrum, and not at the bottom.</summary>
    internal bool IsSteepAtTop => Scale > 0 != IsOneSided;

    /// <summary>It leaves a spectrum too flat for deflation to pay.</summary>
    internal bool Flattens => IsStep || Kind == FunctionKind.Log || (Kind == FunctionKind.Power && Exponent is >= 0 and < 1);

    internal bool IsStep => Kind is FunctionKind.Count or FunctionKind.Bin;

    internal bool NeedsSpectrumEnds => Kind is FunctionKind.Exp or FunctionKind.Custom;

    /// <summary>A power. Unless the exponent is a whole number from 0, the matrix must be positive semidefinite; for a negative one, definite.</summary>
    /// <param name="exponent">Any finite number.</param>
    public static MatrixFunction Power(double exponent)
    {
        Throw.IfNotFinite(exponent, nameof(exponent));
        return new(FunctionKind.Power, exponent);
    }

    /// <summary>Your own function.</summary>
    /// <param name="function">Should be continuous, with no feature narrower than a thousandth of the spectrum except at 0. It may return NaN outside its domain.</param>
    public static MatrixFunction From(Func<double, double> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new(FunctionKind.Custom, custom: function);
    }

    internal static MatrixFunction Step(FunctionKind kind, double from, double to) => new(kind) { Interval = (from, to) };

    /// <summary>The same function of an argument that is larger by <paramref name="amount"/>.</summary>
    internal MatrixFunction Lifted(double amount) => this with { Shift = Shift + amount };

    internal double Argument(double eigenvalue) => (Scale * eigenvalue) + Shift;

    /// <summary>The eigenvalue that has the given argument.</summary>
    internal double EigenvalueAt(double argument) => (argument - Shift) / Scale;

    internal double At(double eigenvalue) => OfArgument(Argument(eigenvalue));

    /// <summary>f alone. A one-sided f is continued as a constant below zero; callers check that this is rounding.</summary>
    internal double OfArgument(double x) => Kind switch
    {
        FunctionKind.Exp => Math.Exp(x),
        FunctionKind.Log => Math.Log(Math.Max(x, 0)),
        FunctionKind.Power => Math.Pow(IsPolynomial ? x : Math.Max(x, 0), Exponent),
        FunctionKind.Count => Interval.From <= x && x <= Interval.To ? 1 : 0,
        FunctionKind.Bin => Interval.From <= x && x < Interval.To ? 1 : 0,
        _ => _custom?.Invoke(x) ?? double.NaN,
    };

    /// <summary>f at an eigenvalue that is known to within <paramref name="error"/>.</summary>
    /// <exception cref="OperatorException">The eigenvalue lies outside f's domain.</exception>
    internal Bracket Around(double eigenvalue, double error)
    {
        double x = Argument(eigenvalue), reach = (Math.Abs(Scale) * error) + (Precision.Epsilon<double>() * Math.Abs(Shift));
        if (IsOneSided && !(HasPole ? x > 0 : x >= -reach))
        {
            throw OutsideDomain();
        }

        // An eigenvalue within rounding of a count's end is taken to lie on it, and one within rounding of f's domain to lie in it.
        double value = OfArgument(x), left = OfArgument(x - reach), right = OfArgument(x + reach);
        value = Kind == FunctionKind.Count ? (x + reach >= Interval.From && x - reach <= Interval.To ? 1 : 0)
            : double.IsNaN(value) ? double.MaxNumber(left, right)
            : value;
        return double.IsFinite(value)
            ? new Bracket(value, value - double.MinNumber(value, double.MinNumber(left, right)), double.MaxNumber(value, double.MaxNumber(left, right)) - value)
            : throw new OperatorException(OperatorFault.NotFinite, FormattableString.Invariant($"The function is {value} at {x:G6}, which lies within the spectrum."));
    }

    /// <summary>
    /// What the margin of an exact trace must be small beside, if the value is near 0. A logarithm's digits are those of
    /// the determinant, and a bin's those of a share of all eigenvalues.
    /// </summary>
    internal double ScaleOfTrace(int size) => Kind switch
    {
        FunctionKind.Log => 1,
        FunctionKind.Bin => size,
        _ => 0,
    };

    /// <summary>Cuts an estimate of the trace to what it can be.</summary>
    internal Estimate Constrain(Estimate trace, int size)
    {
        trace = IsNonNegative ? trace.Within(0, IsStep ? size : double.PositiveInfinity) : trace;
        if (Kind != FunctionKind.Count)
        {
            return trace;
        }

        // A count's ends are whole numbers. An interval that holds none has missed, and takes in those on both sides.
        double low = Math.Min(Math.Ceiling(trace.Low), Math.Floor(trace.High));
        double high = Math.Max(Math.Ceiling(trace.Low), Math.Floor(trace.High));
        return trace with { Value = Math.Clamp(trace.Value, low, high), Low = low, High = high };
    }

    /// <summary>The error for a matrix with an eigenvalue outside a one-sided function's domain.</summary>
    internal OperatorException OutsideDomain() => HasPole
        ? OperatorException.NotPositiveDefinite()
        : new(OperatorFault.NotPositiveDefinite, "The matrix is not positive semidefinite.");

    internal void Validate(string name)
    {
        if (Kind == FunctionKind.None || Scale == 0 || !double.IsFinite(Scale) || !double.IsFinite(Shift))
        {
            Throw.Argument(name, $"A matrix function must come from a member of MatrixFunction, with a finite scale other than 0 and a finite shift.");
        }
    }
}

internal enum FunctionKind
{
    None,
    Exp,
    Log,
    Power,
    Custom,

    /// <summary>1 on a closed interval.</summary>
    Count,

    /// <summary>1 on a half-open interval, so that neighbours add up.</summary>
    Bin,
}
