namespace RandSimd;

/// <summary>One lane's tridiagonal matrix T. There are as many β as α: the last one leads out of T, and is 0 if the lane has ended.</summary>
internal readonly ref struct JacobiMatrix(ReadOnlySpan<double> alphas, ReadOnlySpan<double> betas)
{
    public ReadOnlySpan<double> Alphas { get; } = alphas;

    public ReadOnlySpan<double> Betas { get; } = betas;

    public int Size => Alphas.Length;

    /// <summary>The lane has found an invariant subspace, so that Gauss's rule is exact.</summary>
    public bool IsComplete => Size == 0 || Betas[^1] == 0;

    /// <summary>What the pivots of x − T say, in O(k).</summary>
    /// <returns>
    /// How many Ritz values lie above x; the most of the start vector that can lie at x, which is 1 / Σ pⱼ(x)² over the
    /// Lanczos polynomials; and the diagonal entry of one more row that would make x an eigenvalue.
    /// </returns>
    public (int RitzAbove, double Mass, double RadauEntry) At(double x)
    {
        double carry = 0, square = 1, sum = 1;
        int above = 0;
        for (int i = 0; i < Size; i++)
        {
            double pivot = x - Alphas[i] - carry;
            pivot = Math.Abs(pivot) < 1e-100 ? -1e-100 : pivot;
            above += pivot < 0 ? 1 : 0;
            carry = Betas[i] * Betas[i] / pivot;
            sum += square *= pivot / carry;
        }

        return (above, IsComplete ? 0 : 1 / sum, x - carry);
    }
}
