namespace RandSimd.Tests;

/// <summary>Sparse symmetric matrices whose spectra are known.</summary>
internal static class Sparse
{
    /// <summary>Each entry off the diagonal is mirrored, and repeats add.</summary>
    public static CsrMatrix<T> Symmetric<T>(int size, IEnumerable<(int Row, int Column, double Value)> entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int Row, int Column, double Value)[] half = [.. entries];
        (int Row, int Column, double Value)[] all =
            [.. half, .. half.Where(e => e.Row != e.Column).Select(e => (e.Column, e.Row, e.Value))];
        return CsrMatrix.FromTriplets<T>(
            size,
            size,
            Array.ConvertAll(all, e => e.Row),
            Array.ConvertAll(all, e => e.Column),
            Array.ConvertAll(all, e => T.CreateChecked(e.Value)));
    }

    /// <summary>The entries of a tridiagonal block on the rows from <paramref name="first"/> up to <paramref name="end"/>.</summary>
    public static IEnumerable<(int, int, double)> Band(int first, int end, double diagonal, double beside)
    {
        IEnumerable<int> rows = Enumerable.Range(first, end - first);
        return rows.Select(i => (i, i, diagonal)).Concat(rows.Skip(1).Select(i => (i, i - 1, beside)));
    }

    /// <summary>The entries of the Laplacian of some weighted edges.</summary>
    public static IEnumerable<(int, int, double)> Laplacian(IEnumerable<(int From, int To, double Weight)> edges) =>
        edges.SelectMany(e => new[] { (e.From, e.From, e.Weight), (e.To, e.To, e.Weight), (e.From, e.To, -e.Weight) });

    /// <summary>A path's Laplacian. Its eigenvalues are 4 sin²(πk / 2n), for k below n.</summary>
    public static CsrMatrix<T> Path<T>(int size)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Symmetric<T>(size, Laplacian(Enumerable.Range(1, size - 1).Select(i => (i - 1, i, 1.0))));

    public static double PathEigenvalue(int k, int size) => 4 * Math.Pow(double.SinPi(k / (2.0 * size)), 2);

    /// <summary>The same matrix behind a delegate, so that nothing is known of its structure.</summary>
    public static DelegateOperator<T> Hide<T>(this StoredMatrix<T> a, Action<int>? onProduct = null)
        where T : unmanaged, IFloatingPointIeee754<T> => LinearOperator.FromBlockProduct<T>(a.Rows, a.Columns, (x, y) =>
        {
            onProduct?.Invoke(x.Width);
            a.Apply(x, y);
        });
}
