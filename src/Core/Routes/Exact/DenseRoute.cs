namespace RandSimd;

/// <summary>An exact route for a matrix function that works on a dense copy of the operator, in double.</summary>
internal abstract class DenseRoute<T> : ExactRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The copy takes n² doubles: this much is taken unasked, and that much when the exact method is named.
    private const long MaxAutoSize = 2500;
    private const long MaxExactSize = 16_000;

    public override bool ReplacesLanczos => true;

    protected static bool IsSmallEnough(OperatorRef<T> a, EstimateMethod method)
    {
        long size = method == EstimateMethod.Exact ? MaxExactSize : MaxAutoSize;
        return (long)a.Rows * a.Columns <= size * size;
    }

    /// <summary>The verdict on a matrix whose lowest eigenvalue is, or is not, clear of rounding.</summary>
    /// <exception cref="OperatorException">It is not, and nothing else vouches for the matrix.</exception>
    protected static Definiteness Judge(bool isClear, Definiteness known, in EstimateOptions options)
    {
        if (known != Definiteness.Assumed)
        {
            return known;
        }

        if (isClear)
        {
            return Definiteness.Proved;
        }

        return options.AssumeDefinite ? known : throw OperatorException.NotPositiveDefinite();
    }

    /// <summary>The relative error of the copy. Entries that can be read are exact in double, whatever their own type is.</summary>
    protected static double CopyError(ScaledMatrix<T> matrix) =>
        matrix.A.Facts.HasEntries ? Precision.Epsilon<double>() : matrix.Epsilon;
}
