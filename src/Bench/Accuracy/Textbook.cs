using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace RandSimd.Bench;

/// <summary>The estimators as the papers state them, in plain Math.NET. Each gives the samples whose mean is its estimate.</summary>
internal static class Textbook
{
    /// <summary>Whether the mean ± 1.96 standard errors holds the truth.</summary>
    public static bool Holds(IEnumerable<double> samples, double truth)
    {
        double[] all = [.. samples];
        return Math.Abs(all.Mean() - truth) <= 1.96 * all.StandardDeviation() / Math.Sqrt(all.Length);
    }

    public static IEnumerable<double> Trace(EstimateMethod method, Matrix<double> a, int matVecs, Random random)
    {
        switch (method)
        {
            case EstimateMethod.HutchPlusPlus:
                return Deflated(a, (a * Signs(a.RowCount, matVecs / 3, random)).QR().Q, Signs(a.RowCount, matVecs / 3, random));
            case EstimateMethod.NonAdaptiveHutchPlusPlus:
                Matrix<double> s = Signs(a.RowCount, matVecs / 6, random), z = a * Signs(a.RowCount, matVecs / 3, random);
                return Corrected(a, z * s.TransposeThisAndMultiply(z).PseudoInverse(), a * s, Signs(a.RowCount, matVecs / 2, random));
            case EstimateMethod.XTrace or EstimateMethod.XNysTrace:
                Matrix<double> x = Matrix<double>.Build.Random(a.RowCount, method == EstimateMethod.XTrace ? matVecs / 2 : matVecs, new Normal(random)), y = a * x;
                return Enumerable.Range(0, x.ColumnCount).SelectMany(i => LeaveOut(x.RemoveColumn(i), y.RemoveColumn(i), x.Column(i).ToColumnMatrix()));
            default:
                return Forms(a, Signs(a.RowCount, matVecs, random));
        }

        IEnumerable<double> LeaveOut(Matrix<double> x, Matrix<double> y, Matrix<double> probe) =>
            method == EstimateMethod.XTrace ? Deflated(a, y.QR().Q, probe) : Corrected(a, y * x.TransposeThisAndMultiply(y).Inverse(), y, probe);
    }

    /// <summary>Lanczos quadrature with a fixed number of steps.</summary>
    public static IEnumerable<double> Quadrature(StoredMatrix<double> a, Func<double, double> f, int probes, int steps, Random random) =>
        Signs(a.Rows, probes, random).EnumerateColumns().Select(probe =>
        {
            (Vector<double> v, Vector<double> before, Matrix<double> t) = (probe.Normalize(2), 0 * probe, Matrix<double>.Build.Dense(steps + 1, steps + 1));
            for (int k = 0; k < steps; k++)
            {
                Vector<double> w = Vector<double>.Build.Dense(a.Rows);
                a.Apply<double, StoredMatrix<double>>(v.AsArray(), w.AsArray());
                t[k, k] = w * v;
                w -= (t[k, k] * v) + ((k == 0 ? 0 : t[k, k - 1]) * before);
                t[k, k + 1] = t[k + 1, k] = w.L2Norm();
                (before, v) = (v, w / t[k, k + 1]);
            }

            MathNet.Numerics.LinearAlgebra.Factorization.Evd<double> rule = t.SubMatrix(0, steps, 0, steps).Evd(Symmetricity.Symmetric);
            return a.Rows * Enumerable.Range(0, steps).Sum(j => Math.Pow(rule.EigenVectors[0, j], 2) * f(rule.EigenValues[j].Real));
        });

    private static Matrix<double> Signs(int rows, int columns, Random random) => Matrix<double>.Build.Dense(rows, columns, (_, _) => (2 * random.Next(2)) - 1);

    private static Vector<double> Forms(Matrix<double> a, Matrix<double> x) => x.PointwiseMultiply(a * x).ColumnSums();

    private static Vector<double> Deflated(Matrix<double> a, Matrix<double> q, Matrix<double> x) => Forms(a, x - (q * q.TransposeThisAndMultiply(x))) + Forms(a, q).Sum();

    /// <summary>For an approximation LRᵀ of A.</summary>
    private static Vector<double> Corrected(Matrix<double> a, Matrix<double> left, Matrix<double> right, Matrix<double> x) =>
        Forms(a, x) - left.TransposeThisAndMultiply(x).PointwiseMultiply(right.TransposeThisAndMultiply(x)).ColumnSums() + left.PointwiseMultiply(right).ColumnSums().Sum();
}
