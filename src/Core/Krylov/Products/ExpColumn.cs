namespace RandSimd;

/// <summary>exp(S)e₁ for a tridiagonal S, in O(k).</summary>
/// <remarks>
/// Cauchy's integral of eᶻ (z − S)⁻¹e₁, by the trapezoid rule on the contour z(θ) = N (aθ cot bθ − c + i dθ) of
/// Trefethen, Weideman and Schmelzer, "Talbot quadratures and rational approximations". Its error falls as 3.89⁻ᴺ on the
/// whole negative axis, so S is first shifted to end at 0.
/// </remarks>
internal static class ExpColumn
{
    /// <summary>The rule's error and its rounding, as a share of the largest value of exp.</summary>
    public const double Error = 3e-14;

    private const int Nodes = 26;
    private const double A = 0.5017;
    private const double B = 0.6407;
    private const double C = 0.6122;
    private const double D = 0.2645;

    /// <summary>Fills in the column for S = f's argument at T.</summary>
    /// <param name="t">The lane.</param>
    /// <param name="f">An exponential.</param>
    /// <param name="steepest">The Ritz value at which it is largest.</param>
    /// <param name="column">One entry for each row of T.</param>
    /// <param name="inversePivots">Scratch of the same length.</param>
    public static void Compute(
        JacobiMatrix t, in MatrixFunction f, double steepest, Span<double> column, Span<Complex> inversePivots)
    {
        column.Clear();
        double top = f.At(steepest);

        // The lower half of the contour mirrors the upper.
        for (int node = 0; node < Nodes / 2; node++)
        {
            double angle = Math.Tau * (node + 0.5) / Nodes, cotangent = 1 / Math.Tan(B * angle);
            var z = new Complex((A * angle * cotangent) - C, D * angle) * Nodes;
            var slope = new Complex(A * (cotangent - (B * angle * (1 + (cotangent * cotangent)))), D);

            // Eliminating from the last row up leaves the solution as a running product.
            Complex inverse = 0;
            for (int i = t.Size - 1; i >= 0; i--)
            {
                double beside = f.Scale * t.Betas[i];
                inverse = 1 / (z - (f.Scale * (t.Alphas[i] - steepest)) - (beside * (beside * inverse)));
                inversePivots[i] = inverse;
            }

            Complex entry = 2 * Complex.Exp(z) * slope;
            for (int i = 0; i < t.Size; i++)
            {
                entry *= inversePivots[i];
                column[i] += top * entry.Imaginary;
                entry *= f.Scale * t.Betas[i];
                if (Math.Abs(entry.Real) + Math.Abs(entry.Imaginary) < ResolventColumn.NegligibleEntry)
                {
                    break;
                }
            }
        }
    }
}
