using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>
/// The eigenvalues of a dense symmetric matrix, by reflecting it to band form and then to tridiagonal form.
/// </summary>
internal static class SymmetricEigen
{
    // Measured times, in multiply-adds of a large product: the first over n³, the others over n².
    private const double BandWork = 0.75;
    private const double ChaseWork = 300;
    private const double IterationWork = 170;

    /// <summary>The time, in the units of <see cref="OperatorFacts.Work"/>.</summary>
    public static double Work(int size) => ((BandWork * size) + ChaseWork + IterationWork) * size * size;

    public static long GetScratchLength<T>(int size)
        where T : unmanaged =>
        Scratch<T>.Doubles(size) + Scratch<T>.Doubles(BandMatrix.GetLength(size))
        + SymmetricReduction.GetScratchLength<T>(size);

    /// <summary>
    /// Fills <paramref name="values"/> in ascending order. The upper triangle of <paramref name="a"/> is used, and all
    /// is overwritten.
    /// </summary>
    public static void Solve<T>(Span2D<double> a, Span<double> values, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = a.Height;
        double unit = Reflector.Normalize(a);
        Span<double> beside = workspace.Take<double>(size);
        var band = new BandMatrix(workspace.Take<double>(BandMatrix.GetLength(size)), size);

        var stage = DenseStage.Of(workspace);
        double all = (BandWork * size) + ChaseWork + IterationWork;
        double banded = BandWork * size / all, chased = 1 - (IterationWork / all);
        SymmetricReduction.Reduce(a, band, stage.Part(0, banded), workspace);
        band.Tridiagonalize(values, beside, stage.Part(banded, chased));
        RootFreeQl.Solve(values, beside, stage.Part(chased, 1));
        TensorPrimitives.Multiply(values, unit, values);
        values.Sort();
    }
}
