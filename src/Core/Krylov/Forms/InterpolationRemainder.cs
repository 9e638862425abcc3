using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>The truncation error of any continuous f, from its values alone.</summary>
/// <remarks>
/// Lanczos interpolates f at the Ritz values, so f(M)v is off by β g(M) applied to a unit vector, where
/// g(x) = e_kᵀ (f(T) − f(x)) (T − x)⁻¹ e₁. The largest β|g| over the spectrum bounds both the product and the form.
/// </remarks>
internal readonly ref struct InterpolationRemainder(
    JacobiMatrix t, GaussRule gauss, ReadOnlySpan<double> values, SpectrumEnds ends, double norm, double negligible)
{
    private const int EvenPoints = 1024;

    // The geometric grid comes as near to 0 as a double's digits allow.
    private const int Halvings = 52;

    // A difference quotient over less than this share of the norm is mostly noise.
    private const double LeastDistance = 1e-7;

    // A value this many times any at a node is far from all of them, where the two parts of a quotient do not cancel.
    private const double HugeRatio = 16;

    private readonly JacobiMatrix _t = t;
    private readonly GaussRule _gauss = gauss;

    // f at Gauss's nodes.
    private readonly ReadOnlySpan<double> _values = values;
    private readonly double _peak = Math.Abs(TensorPrimitives.MaxMagnitude(values[..gauss.Count]));

    private double Lower => Math.Min(ends.Lower, _gauss.Nodes[0]);

    private double Upper => Math.Max(ends.Upper, _gauss.Nodes[^1]);

    /// <summary>Searches an even grid, and a geometric one around 0, where functions tend to be singular.</summary>
    /// <returns>The part of the remainder that more steps would remove, and the part that may be rounding noise.</returns>
    public (double Remainder, double Noise) FindLargest(in MatrixFunction f)
    {
        (double Remainder, double Noise) largest = default;
        for (int point = 0; point <= EvenPoints; point++)
        {
            Visit(f, double.Lerp(Lower, Upper, (double)point / EvenPoints), ref largest);
        }

        for (int halving = 0; halving <= Halvings; halving++)
        {
            double distance = Math.ScaleB(Upper - Lower, -halving);
            Visit(f, f.EigenvalueAt(0) - distance, ref largest);
            Visit(f, f.EigenvalueAt(0) + distance, ref largest);
        }

        return largest;
    }

    private void Visit(in MatrixFunction f, double x, ref (double Remainder, double Noise) largest)
    {
        if (x < Lower || x > Upper || IsNearNode(x))
        {
            return;
        }

        // Beyond the Ritz values, the residual bounds what the start vector has out there. Once that is negligible,
        // the spectrum may as well end, however large f gets.
        bool isOutside = x < _gauss.Nodes[0] || x > _gauss.Nodes[^1];
        double residual = isOutside ? Math.Exp(_t.LogResidualAt(x)) : 1;
        double value = residual > negligible ? f.At(x) : double.NaN;
        if (double.IsNaN(value))
        {
            return;
        }

        // The factors of f(x) cancel to the residual, so a huge f(x) out there is taken on its own.
        bool isHuge = isOutside && Math.Abs(value) > HugeRatio * _peak;
        (double sum, double noise) = Sum(x, isHuge ? 0 : value);
        double remainder = Math.Abs(isHuge ? sum + (value * residual * ResidualSign(x)) : sum);
        if (!double.IsFinite(remainder))
        {
            largest.Remainder = double.PositiveInfinity;
            return;
        }

        largest.Remainder = Math.Max(largest.Remainder, remainder - noise);
        largest.Noise = Math.Max(largest.Noise, Math.Min(remainder, noise));
    }

    /// <summary>β g(x) if f(x) were <paramref name="value"/>, and how far rounding may move that sum.</summary>
    private (double Sum, double Noise) Sum(double x, double value)
    {
        double sum = 0, magnitude = 0;
        for (int i = 0; i < _gauss.Count; i++)
        {
            double term = _gauss.Ends(i).First * _gauss.Ends(i).Last * (value - _values[i]) / (x - _gauss.Nodes[i]);
            sum += term;
            magnitude += Math.Abs(term);
        }

        double beta = _t.Betas[^1];
        return (beta * sum, beta * 8 * _gauss.Count * Precision.Epsilon<double>() * magnitude);
    }

    /// <summary>The sign of det(x − T) outside the Ritz values.</summary>
    private int ResidualSign(double x) => x < _gauss.Nodes[0] && _t.Size % 2 == 1 ? -1 : 1;

    private bool IsNearNode(double x)
    {
        int next = ~_gauss.Nodes.BinarySearch(x);
        return next < 0
            || (next > 0 && x - _gauss.Nodes[next - 1] < LeastDistance * norm)
            || (next < _gauss.Count && _gauss.Nodes[next] - x < LeastDistance * norm);
    }
}
