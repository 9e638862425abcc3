namespace RandSimd;

/// <summary>What the estimators and solvers ask of any operator.</summary>
internal static class OperatorQueries
{
    // The passes over a vector that go with a product, in multiply-adds for each row.
    private const double VectorWork = 30;

    /// <summary>
    /// The time of a product with one vector and of the vector work around it, in the units of
    /// <see cref="OperatorFacts.Work"/>. An operator of unknown cost is taken to be as dear as a dense one.
    /// </summary>
    public static double ProductWork<T>(this OperatorRef<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        (a.Facts.Work > 0 ? a.Facts.Work : (double)a.Rows * a.Columns) + (VectorWork * a.Rows) + 1;

    /// <summary>y = Ax. The iterations within A do not throw for missing their tolerance: their error is returned.</summary>
    public static OperatorError ApplyMeasured<T>(
        this OperatorRef<T> a, ReadOnlySpan2D<T> x, Span2D<T> y, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        OperatorError error = default;
        a.Apply(x, y, workspace with { Meter = new(ref error) });
        return error;
    }

    /// <summary>Reads the known diagonal, and refuses one that is not finite.</summary>
    public static void ReadDiagonal<T>(this OperatorRef<T> a, Span<T> diagonal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        a.GetDiagonal(diagonal);
        for (int i = 0; i < diagonal.Length; i++)
        {
            if (!T.IsFinite(diagonal[i]))
            {
                throw new OperatorException(
                    OperatorFault.NotFinite, FormattableString.Invariant($"Diagonal entry {i} is {diagonal[i]}."));
            }
        }
    }
}
