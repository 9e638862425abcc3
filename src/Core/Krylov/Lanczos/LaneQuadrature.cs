namespace RandSimd;

/// <summary>Brackets vᵀf(M)v, and bounds the error of f(M)v, for one unit vector at a time and any number of functions.</summary>
/// <remarks>
/// The derivatives of exp, log and powers keep their signs, so the value lies between Gauss's rule and Radau's with a
/// node beyond the spectrum. For any f, the product is off by β g(M) applied to a unit vector, where
/// g(x) = e_kᵀ (f(T) − f(x)) (T − x)⁻¹ e₁. So the largest |g| over the spectrum bounds both the product and the form.
/// </remarks>
internal ref struct LaneQuadrature
{
    private const int GridPoints = 1024;

    private readonly SpectrumEnds _ends;
    private readonly Span<double> _values;
    private GaussRule _gauss;
    private GaussRule _radau;
    private JacobiMatrix _t;
    private RitzError _error;
    private double _radauNode;
    private bool _hasGauss;

    private LaneQuadrature(SpectrumEnds ends, GaussRule gauss, GaussRule radau, Span<double> values)
    {
        (_ends, _radauNode) = (ends, double.NaN);
        _gauss = gauss;
        _radau = radau;
        _values = values;
    }

    public static long GetScratchLength<T>(int maxSteps)
        where T : unmanaged => (2 * GaussRule.GetScratchLength<T>(maxSteps)) + Scratch<T>.Doubles(maxSteps);

    public static LaneQuadrature Take<T>(SpectrumEnds ends, int maxSteps, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(ends, GaussRule.Take(maxSteps, ref workspace), GaussRule.Take(maxSteps, ref workspace), workspace.Take<double>(maxSteps));

    /// <summary>Turns to a lane that has taken at least one step.</summary>
    public void Load(JacobiMatrix t, RitzError error)
    {
        _t = t;
        (_error, _hasGauss, _radauNode) = (error, false, double.NaN);
    }

    /// <summary>The form with its truncation error, and what rounding adds to each side.</summary>
    public (Bracket Form, Bracket Rounding) Integrate(in MatrixFunction f)
    {
        if (f.Kind == FunctionKind.Count && !_t.IsComplete)
        {
            return IntervalMass.Count(_t, ref _radau, f, _error.Absolute);
        }

        Bracket gauss = Evaluate(f).Sum, rounding = gauss with { Value = 0 };
        double value = gauss.Value;
        if (_t.IsComplete || (f.IsPolynomial && 2 * _t.Size > f.Exponent))
        {
            return (new Bracket(value), rounding);
        }

        if (f.Kind is FunctionKind.Bin or FunctionKind.Custom || 2 * _t.Size <= f.Exponent)
        {
            return (f.Kind == FunctionKind.Bin ? IntervalMass.Bin(_t, _gauss, f, value) : new Bracket(value).Widened(ProductError(f)), rounding);
        }

        double gap = IntegrateRadau(f) - value;
        return (double.IsNaN(gap) ? new Bracket(value).Widened(double.PositiveInfinity) : new Bracket(value, Math.Max(-gap, 0), Math.Max(gap, 0)), rounding);
    }

    /// <summary>For the product f(M)v: its length, the largest |f| met, and bounds on the errors from truncation and from rounding.</summary>
    public (double Length, double Peak, double Truncation, double Rounding) MeasureProduct(in MatrixFunction f)
    {
        double rounding = Evaluate(f).RoundingLength, length = 0, peak = 0;
        for (int i = 0; i < _gauss.Count; i++)
        {
            (length, peak) = (double.Hypot(length, _gauss.Ends(i).First * _values[i]), Math.Max(peak, Math.Abs(_values[i])));
        }

        return (length, peak, _t.IsComplete ? 0 : ProductError(f), rounding);
    }

    /// <summary>Notes f at each of Gauss's nodes, and sums it.</summary>
    private (Bracket Sum, double RoundingLength) Evaluate(in MatrixFunction f)
    {
        if (!_hasGauss)
        {
            _gauss.Solve(_t);
            _hasGauss = true;
        }

        Bracket sum = default;
        double rounding = 0;
        for (int i = 0; i < _gauss.Count; i++)
        {
            Bracket value = f.Around(_gauss.Nodes[i], _error.At(_gauss.Nodes[i], f));
            _values[i] = value.Value;
            if (_gauss.Weight(i) > 0 && value != default)
            {
                sum += value * _gauss.Weight(i);
                rounding = double.Hypot(rounding, _gauss.Ends(i).First * value.Margin);
            }
        }

        return (sum, rounding);
    }

    private double IntegrateRadau(in MatrixFunction f)
    {
        (double node, double atNode) = Edge(f);
        if (node != _radauNode)
        {
            _radau.Solve(_t, _radauNode = node);
        }

        double sum = 0;
        for (int i = 0; i < _radau.Count; i++)
        {
            sum += _radau.Weight(i) > 0 ? _radau.Weight(i) * (i == _radau.Fixed ? atNode : f.At(_radau.Nodes[i])) : 0;
        }

        return sum;
    }

    /// <summary>The end of the spectrum at which f's derivatives are largest, and f there.</summary>
    private readonly (double Node, double Value) Edge(in MatrixFunction f)
    {
        // Divided differences need some distance from the nearest Ritz value.
        double distance = f.IsOneSided ? _error.Absolute / 16 : Math.Min(1e-6 * _error.Norm, 0.01 / Math.Abs(f.Scale));
        double node = f.Scale > 0 == f.IsOneSided ? Math.Min(_ends.Lower, _gauss.Nodes[0] - distance) : Math.Max(_ends.Upper, _gauss.Nodes[^1] + distance);

        // No eigenvalue of a matrix that is definite in floating point lies this far below rounding.
        double least = Precision.Epsilon<double>() / 4 * Math.Abs(f.Scale) * _error.Norm;
        return (node, f.HasPole ? f.OfArgument(Math.Max(f.Argument(node), least)) : f.At(node));
    }

    private readonly double ProductError(in MatrixFunction f)
    {
        if (f.Kind == FunctionKind.Custom)
        {
            return LargestRemainder(f);
        }

        if (f.IsStep || f.IsPolynomial || _t.Size <= f.Exponent)
        {
            return f.IsPolynomial && _t.Size > f.Exponent ? 0 : double.PositiveInfinity;
        }

        // A negative power is unbounded at 0, so its product is judged by the residual, as a linear solve is. That holds only once it is tiny.
        double near = Math.Min(f.Argument(_gauss.Nodes[0]), f.Argument(_gauss.Nodes[^1])) / 16;
        (double node, double atNode) = f.Exponent < 0 ? (f.EigenvalueAt(near), f.OfArgument(near)) : Edge(f);
        return Remainder(node, atNode);
    }

    /// <summary>Searches an even grid, and a geometric one around 0, where functions tend to be singular.</summary>
    private readonly double LargestRemainder(in MatrixFunction f)
    {
        double lower = Math.Min(_ends.Lower, _gauss.Nodes[0]), upper = Math.Max(_ends.Upper, _gauss.Nodes[^1]), zero = f.EigenvalueAt(0), largest = 0;
        for (int point = -104; point <= GridPoints; point++)
        {
            double x = point < 0 ? zero + Math.ScaleB(point % 2 == 0 ? upper - lower : lower - upper, point / 2) : double.Lerp(lower, upper, (double)point / GridPoints);
            int next = ~_gauss.Nodes.BinarySearch(x);
            bool nearNode = next < 0 || (next > 0 && x - _gauss.Nodes[next - 1] < 1e-7 * _error.Norm) || (next < _gauss.Count && _gauss.Nodes[next] - x < 1e-7 * _error.Norm);
            double value = x < lower || x > upper || nearNode ? double.NaN : f.At(x);
            largest = double.IsNaN(value) ? largest : Math.Max(largest, Remainder(x, value));
        }

        return largest;
    }

    /// <summary>β |g(x)|, less the noise in its sum.</summary>
    private readonly double Remainder(double x, double atX)
    {
        double sum = 0, magnitude = 0;
        for (int i = 0; i < _gauss.Count; i++)
        {
            double term = _gauss.Ends(i).First * _gauss.Ends(i).Last * (atX - _values[i]) / (x - _gauss.Nodes[i]);
            (sum, magnitude) = (sum + term, magnitude + Math.Abs(term));
        }

        return double.IsFinite(magnitude) ? _t.Betas[^1] * Math.Max(0, Math.Abs(sum) - (8 * _gauss.Count * Precision.Epsilon<double>() * magnitude)) : double.PositiveInfinity;
    }
}
