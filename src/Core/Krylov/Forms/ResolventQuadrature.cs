using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Brackets vᵀf(M)v for one unit vector, with f the inverse or the logarithm, as its Lanczos matrix T grows.</summary>
/// <remarks>
/// For a shift t, Gauss's rule e₁ᵀ(T + t)⁻¹e₁ is too small, and the Gauss–Radau rule with a node below the spectrum too
/// large. Both follow in O(1) a step from the pivots of T + t. The logarithm is ∫ 1/(1 + t) − 1/(λ + t) dt, by the
/// trapezoid rule in log t, so no eigenvalues are needed. A Ritz value is no lower bound; unless a true one is known, the
/// node lies below rounding, where no eigenvalue of a matrix that is definite in floating point can be.
/// </remarks>
internal unsafe struct ResolventQuadrature
{
    /// <summary>Shift 0, and a geometric grid from 1e-17 to 1e12.</summary>
    public const int ShiftCount = 96;

    private const double Spacing = 0.71;
    private const double LowestNode = 5e-17;

    // For each shift: β²/pivot; the squared residual; the Radau rule's last pivot; Gauss's sum.
    private fixed double _carry[ShiftCount];
    private fixed double _residual[ShiftCount];
    private fixed double _radauPivot[ShiftCount];
    private fixed double _gauss[ShiftCount];
    private int _shifts;
    private double _node;
    private double _epsilon;
    private double _norm;
    private double _lastBeta;

    // Derivatives in t at 0 give tr T⁻¹ and ‖T⁻¹e₁‖², which say how much rounding can matter.
    private double _pivotSlope;
    private double _inverseTrace;
    private double _solutionSquared;

    /// <summary>Rounding could have moved an eigenvalue across zero, so that one side is unknown.</summary>
    public readonly bool IsSingular => Perturbation * _inverseTrace > 1;

    private readonly double Perturbation => 2 * _epsilon * _norm;

    public static void FillShifts(Span<double> shifts)
    {
        for (int i = 0; i < ShiftCount; i++)
        {
            shifts[i] = i == 0 ? 0 : 1e-17 * Math.Exp(Spacing * (i - 1));
        }
    }

    /// <summary>The weight of a shift in the logarithm's integral. Shift 0 stands for all those below the grid.</summary>
    private static double Weight(ReadOnlySpan<double> shifts, int i) => Spacing * (i == 0 ? shifts[1] / (Math.Exp(Spacing) - 1) : shifts[i]);

    public void Start(ReadOnlySpan<double> shifts, bool logarithm, double epsilon, double floor)
    {
        this = default;

        // The inverse needs shift 0 alone.
        _shifts = logarithm ? ShiftCount : Vector<double>.Count;
        _node = Math.Max(floor, LowestNode);
        _epsilon = epsilon;
        _pivotSlope = 1;
        for (int i = 0; i < _shifts; i++)
        {
            _residual[i] = 1;
            _radauPivot[i] = _node + shifts[i];
        }
    }

    /// <summary>Takes T's next row. False if T is no longer positive definite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryAdd(ReadOnlySpan<double> shifts, double alpha, double beta)
    {
        double pivot = alpha - _carry[0];
        if (!(pivot > 0))
        {
            return false;
        }

        _norm = Math.Max(_norm, alpha + beta + _lastBeta);
        _lastBeta = beta;
        double square = beta * beta, slope = _pivotSlope / pivot;
        _solutionSquared += _residual[0] / pivot * ((2 * _inverseTrace) + slope);
        _inverseTrace += slope;
        _pivotSlope = 1 + (square * slope / pivot);

        // The pivot of T − node. Carrying its distance from each shifted pivot avoids a cancellation.
        double inverseBelow = 1 / Math.Max(pivot - _radauPivot[0], _epsilon * pivot);
        for (int i = 0; i < _shifts; i += Vector<double>.Count)
        {
            Vector<double> shift = Vector.LoadUnsafe(in shifts[i]), inverse = Vector<double>.One / (Vector.Create(alpha) + shift - Vector.LoadUnsafe(ref _carry[i]));
            Vector<double> carry = square * inverse, term = Vector.LoadUnsafe(ref _residual[i]) * inverse;
            carry.StoreUnsafe(ref _carry[i]);
            (Vector.LoadUnsafe(ref _gauss[i]) + term).StoreUnsafe(ref _gauss[i]);

            // The floor keeps converged shifts out of the subnormal range, where arithmetic is slow.
            Vector.MaxNative(term * carry, Vector.Create(1e-200)).StoreUnsafe(ref _residual[i]);
            (Vector.Create(_node) + shift + (carry * inverseBelow * Vector.LoadUnsafe(ref _radauPivot[i]))).StoreUnsafe(ref _radauPivot[i]);
        }

        return true;
    }

    /// <summary>Gauss's value; how far truncation may leave it off, downwards for the logarithm and upwards for the inverse; and rounding either way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly (double Value, double Truncation, double Rounding) Read(ReadOnlySpan<double> shifts, bool logarithm)
    {
        if (!logarithm)
        {
            return (_gauss[0], _residual[0] / _radauPivot[0], 2 * Perturbation * _solutionSquared);
        }

        double value = 0, truncation = 0;
        for (int i = 0; i < ShiftCount; i++)
        {
            double weight = Weight(shifts, i);
            value += weight * ((1 / (1 + shifts[i])) - _gauss[i]);
            truncation += weight * _residual[i] / _radauPivot[i];
        }

        // The last term covers the trapezoid rule and its ends.
        return (value, truncation, (Perturbation * _gauss[0]) + (2e-11 * (1 + _norm)));
    }
}
