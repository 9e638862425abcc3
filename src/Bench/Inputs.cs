namespace RandSimd.Bench;

/// <summary>Seeded inputs.</summary>
internal static class Inputs
{
    public static double[] Uniform(int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
    }

    public static int[] Below(int limit, int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => random.Next(limit))];
    }

    public static CsrMatrix<double> Sparse(int rows, int columns, int perRow) =>
        CsrMatrix.FromTriplets<double>(rows, columns, [.. Enumerable.Range(0, rows * perRow).Select(p => p / perRow)], Below(columns, rows * perRow, seed: 5), Uniform(rows * perRow, seed: 6));
}
