using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>log(S)e₁ or Sᵖe₁ for a positive definite tridiagonal S, in O(k).</summary>
/// <remarks>
/// For 0 &lt; q &lt; 1, x^q = (sin πq / π) ∫ s^q x / (x + s) d(log s), and log x = ∫ x / (x + s) − 1 / (1 + s) d(log s).
/// Both are taken by the trapezoid rule, with one shift s in each SIMD lane. A power's whole part is a few products or
/// solves with S. Throughout, S is divided by its largest eigenvalue.
/// </remarks>
internal readonly ref struct ResolventColumn(JacobiMatrix t, MatrixFunction f, double largestArgument)
{
    /// <summary>Higher powers could leave the range of double on their way.</summary>
    public const double MaxExponent = 4;

    /// <summary>A solution is cut off where it falls below this, as subnormal numbers are slow.</summary>
    public const double NegligibleEntry = 1e-40;

    // The shifts run from 1e-17 to 1e16, and the rule's error is exp(−2π² / Spacing), below 1e-17.
    private const int Shifts = 152;
    private const double Spacing = 0.5;
    private const double LogLeastShift = -39;

    private readonly JacobiMatrix _t = t;

    /// <summary>Fills in one entry for each row of T. The scratch holds a vector for each.</summary>
    public void Compute(Span<double> column, Span<Vector<double>> scratch)
    {
        double whole = Math.Floor(f.Exponent), fraction = f.Exponent - whole;
        column.Clear();
        if (f.Kind == FunctionKind.Log)
        {
            Integrate(0, column, scratch);
            column[0] += Math.Log(largestArgument);
            return;
        }

        if (fraction > 0)
        {
            Integrate(fraction, column, scratch);
        }
        else
        {
            column[0] = 1;
        }

        for (int power = 0; power < whole; power++)
        {
            Multiply(column);
        }

        for (int power = 0; power > whole; power--)
        {
            Solve(column, scratch);
        }

        TensorPrimitives.Multiply(column, Math.Pow(largestArgument, f.Exponent), column);
    }

    private double Diagonal(int row) => f.Argument(_t.Alphas[row]) / largestArgument;

    private double Beside(int row) => f.Scale * _t.Betas[row] / largestArgument;

    /// <summary>Adds S^q e₁ to the column, or log(S)e₁ if q is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Integrate(double q, Span<double> column, Span<Vector<double>> inversePivots)
    {
        for (int first = 0; first < Shifts; first += Vector<double>.Count)
        {
            Vector<double> index = Vector.Create((double)first) + Vector<double>.Indices;
            Vector<double> logShift = Vector.Create(LogLeastShift) + (Spacing * index), shift = Vector.Exp(logShift);
            Vector<double> weight = q > 0 ? PowerWeights(q, index, logShift) : Vector.Create(Spacing);

            // Eliminating from the last row up leaves the solution of (S + s)y = e₁ as a running product.
            Vector<double> reduced = default, inverse = default;
            for (int i = _t.Size - 1; i >= 0; i--)
            {
                reduced = Vector.Create(Diagonal(i)) - (Beside(i) * Beside(i) * inverse);
                inverse = Vector<double>.One / (reduced + shift);
                inversePivots[i] = inverse;
            }

            // S(S + s)⁻¹e₁ is e₁ − s y. Its first entry is written so that nothing cancels at large shifts.
            Vector<double> offset = q > 0 ? default : Vector<double>.One / (Vector<double>.One + shift);
            column[0] += Vector.Dot(weight, (reduced * inverse) - offset);
            Vector<double> entry = -shift * inverse;
            for (int i = 1; i < _t.Size && Vector.GreaterThanAny(Vector.Abs(entry), Vector.Create(NegligibleEntry)); i++)
            {
                entry *= -Beside(i - 1) * inversePivots[i];
                column[i] += Vector.Dot(weight, entry);
            }
        }
    }

    /// <summary>The terms beyond the grid fall geometrically, so each end's weight stands for all of them.</summary>
    private static Vector<double> PowerWeights(double q, Vector<double> index, Vector<double> logShift)
    {
        Vector<double> weight = double.SinPi(q) / Math.PI * Spacing * Vector.Exp(q * logShift);
        Vector<long> isFirst = Vector.Equals(index, Vector<double>.Zero);
        Vector<long> isLast = Vector.Equals(index, Vector.Create(Shifts - 1.0));
        weight = Vector.ConditionalSelect(isFirst, weight * GeometricSum(q * Spacing), weight);
        return Vector.ConditionalSelect(isLast, weight * GeometricSum((1 - q) * Spacing), weight);
    }

    /// <summary>1 / (1 − exp(−rate)), in a form that keeps its digits for a tiny rate.</summary>
    private static double GeometricSum(double rate) => Math.Exp(rate / 2) / (2 * Math.Sinh(rate / 2));

    private void Multiply(Span<double> column)
    {
        double fromAbove = 0;
        for (int i = 0; i < _t.Size; i++)
        {
            double entry = column[i], fromBelow = i + 1 < _t.Size ? Beside(i) * column[i + 1] : 0;
            column[i] = fromAbove + (Diagonal(i) * entry) + fromBelow;
            fromAbove = Beside(i) * entry;
        }
    }

    private void Solve(Span<double> column, Span<Vector<double>> scratch)
    {
        Span<double> pivots = scratch.Cast<Vector<double>, double>();
        pivots[_t.Size - 1] = Diagonal(_t.Size - 1);
        for (int i = _t.Size - 2; i >= 0; i--)
        {
            double ratio = Beside(i) / pivots[i + 1];
            pivots[i] = Diagonal(i) - (ratio * Beside(i));
            column[i] -= ratio * column[i + 1];
        }

        column[0] /= pivots[0];
        for (int i = 1; i < _t.Size; i++)
        {
            column[i] = (column[i] - (Beside(i - 1) * column[i - 1])) / pivots[i];
        }
    }
}
