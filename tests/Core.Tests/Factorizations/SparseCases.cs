using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

/// <summary>Sparse positive definite matrices, and the exact answers for them.</summary>
internal static class SparseCases
{
    /// <summary>A weighted graph's Laplacian with random signs, plus a diagonal: dominant, and so definite.</summary>
    public static Matrix<double> Random(string shape, int size)
    {
        var random = new Random(size);
        Matrix<double> a = Matrix<double>.Build.DenseDiagonal(size, size, i => 1.0 + (i % 3));
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                bool linked = shape switch
                {
                    "diagonal" => false,
                    "path" => i == j + 1,
                    "arrow" => j == size / 2 || i == size / 2 || random.Next(size) == 0,
                    "blocks" => i % 5 == j % 5 && random.Next(6) == 0,
                    "dense" => true,
                    _ => random.Next(size) < 5,
                };
                if (linked)
                {
                    // Eighths add up exactly in float.
                    double weight = random.Next(-8, 9) / 8.0;
                    a[i, j] = weight;
                    a[j, i] = weight;
                    a[i, i] += Math.Abs(weight);
                    a[j, j] += Math.Abs(weight);
                }
            }
        }

        return a;
    }

    /// <summary>The Laplacian of a grid with a fixed boundary.</summary>
    public static CsrMatrix<T> Grid<T>(int side, int dimensions)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = (int)Math.Pow(side, dimensions);
        List<int> rows = [], columns = [];
        List<T> values = [];
        for (int i = 0; i < size; i++)
        {
            rows.Add(i);
            columns.Add(i);
            values.Add(T.CreateChecked(2 * dimensions));
            for (int step = 1; step < size; step *= side)
            {
                if (i / step % side > 0)
                {
                    rows.AddRange(i, i - step);
                    columns.AddRange(i - step, i);
                    values.AddRange(-T.One, -T.One);
                }
            }
        }

        return CsrMatrix.FromTriplets<T>(size, size, [.. rows], [.. columns], [.. values]);
    }

    /// <summary>Its eigenvalues: the sums of one 4 sin²(πk / (2 side + 2)) for each dimension.</summary>
    public static double[] GridSpectrum(int side, int dimensions)
    {
        double[] line =
            [.. Enumerable.Range(1, side).Select(k => Math.Pow(2 * Math.Sin(Math.PI * k / ((2 * side) + 2)), 2))];
        return dimensions == 1 ? line : [.. GridSpectrum(side, dimensions - 1).SelectMany(_ => line, (x, y) => x + y)];
    }

    public static void AssertClose(double expected, double actual, double tolerance) =>
        Assert.True(Math.Abs(expected - actual) <= tolerance * Math.Abs(expected), $"{actual} is not {expected}.");
}
