using MathNet.Numerics.LinearAlgebra;

namespace RandSimd.Tests;

public class DiagonalTests
{
    private const int Size = 96;
    private const int Seeds = 200;

    public static MatrixTheoryData<int, double> SparseRows => new([1, 2, 3], [0.95, 0.99]);

    [Theory]
    [MemberData(nameof(SparseRows))]
    public void MarginsHoldOnRowsWithFewNeighbours(int neighbours, double confidence)
    {
        DelegateOperator<double> a = Spectra.Hidden<double>(Cliques(neighbours, step: 1));
        double[] diagonal = new double[Size], margins = new double[Size];
        foreach (int probes in new[] { 8, 9, 13, 20, 33, 70 })
        {
            int held = 0, tracesHeld = 0;
            for (ulong seed = 0; seed < Seeds; seed++)
            {
                var options = new EstimateOptions { MatVecs = probes, Confidence = confidence, Seed = seed };
                Estimate trace = a.EstimateDiagonal(diagonal, margins, options);
                Assert.InRange(margins.Min(), 1e-6, double.MaxValue);
                held += Enumerable.Range(0, Size).Count(i => Math.Abs(diagonal[i] - i) <= margins[i]);
                tracesHeld += trace.Contains(Size * (Size - 1) / 2) ? 1 : 0;
            }

            Assert.InRange(held / (double)(Seeds * Size), confidence - 0.01, confidence + 0.01);
            Assert.InRange(tracesHeld, (confidence - 0.03) * Seeds, Seeds);
        }
    }

    [Theory]
    [InlineData(8)]
    [InlineData(13)]
    [InlineData(40)]
    public void TheDiagonalItselfWidensNoMargin(int probes)
    {
        var options = new EstimateOptions { MatVecs = probes };
        double[] diagonal = new double[Size], plainMargins = new double[Size], margins = new double[Size];
        Estimate plain = Spectra.Hidden<double>(Cliques(1, step: 0)).EstimateDiagonal(diagonal, plainMargins, options);
        Estimate heavy = Spectra.Hidden<double>(Cliques(1, step: 1e6)).EstimateDiagonal(diagonal, margins, options);
        Assert.Equal(plain.Margin, heavy.Margin, 1e-3);
        Assert.Equal(diagonal.Sum(), heavy.Value, 1e-4);
        for (int i = 0; i < Size; i++)
        {
            Assert.Equal(plainMargins[i], margins[i], 1e-5);
        }
    }

    [Fact]
    public void ADiagonalMatrixIsFoundToRounding()
    {
        float[] diagonal = new float[Size], margins = new float[Size];
        Spectra.Hidden<float>(Cliques(0, step: 1)).EstimateDiagonal(diagonal, margins, new() { MatVecs = 8 });
        for (int i = 0; i < Size; i++)
        {
            Assert.InRange(margins[i], Math.Abs(diagonal[i] - i), 1e-5 * i);
        }
    }

    /// <summary>Blocks of ones, with step · i on the diagonal.</summary>
    private static double[] Cliques(int neighbours, double step)
    {
        Matrix<double> a = Matrix<double>.Build.Dense(
            Size, Size, (i, j) => i / (neighbours + 1) == j / (neighbours + 1) ? 1 : 0);
        a.SetDiagonal([.. Enumerable.Range(0, Size).Select(i => step * i)]);
        return a.ToRowMajorArray();
    }
}
