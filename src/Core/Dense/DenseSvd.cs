using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>
/// W = U S Vᵀ for a dense matrix with no more rows than columns, by reflecting it to bidiagonal form. A wide matrix is
/// first reflected to a square one, which dense products can do (Chan, 1982).
/// </summary>
internal static class DenseSvd
{
    // Measured times, in multiply-adds of a large product. They pace the progress.
    private const double ReflectionWork = 1.2; // for a multiply-add of a block of reflectors
    private const double PassWork = 8; // for an entry in a pass of the bidiagonalization
    private const double SecularWork = 800; // over n², for the values of the bidiagonal matrix
    private const double MergeWork = 1; // over n³, for its vectors

    public static long GetLeadingScratchLength<T>(int rows, int columns)
        where T : unmanaged
    {
        bool isWide = WideLq.Pays(rows, columns);
        long reducing = Bidiagonalization.GetScratchLength<T>(rows, isWide ? rows : columns);
        long reflecting = Scratch<T>.Doubles(rows, rows) + BlockReflector.GetScratchLength<T>(rows, columns);
        long steps = Math.Max(Math.Max(reducing, reflecting), BidiagonalVectors.GetScratchLength<T>(rows));
        return checked(Scratch<T>.Doubles(rows) + (isWide ? Scratch<T>.Doubles(rows, rows) : 0) + steps);
    }

    /// <summary>For <see cref="Solve"/>.</summary>
    public static long GetScratchLength<T>(int rows, int columns)
        where T : unmanaged => checked(Scratch<T>.Doubles(rows, columns) + GetLeadingScratchLength<T>(rows, columns));

    /// <summary>Finds all values, descending, and equally many leading rows of Uᵀ and Vᵀ. W is overwritten.</summary>
    public static void FindLeading<T>(
        Span2D<double> w, Span<double> values, Span2D<double> ut, Span2D<double> vt, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height, columns = w.Width;
        double unit = Reflector.Normalize(w);
        Span<double> beside = workspace.Take<double>(rows);
        bool isWide = WideLq.Pays(rows, columns);
        Span2D<double> core = isWide ? workspace.Take<double>(rows, rows) : w;

        // The work that is done by the end of each step.
        double squared = isWide ? WideLq.Work(rows, columns) : 0;
        double reduced = squared + (PassWork * rows * rows * (core.Width - (rows / 3.0)) / 2);
        double solved = reduced + (((MergeWork * rows) + SecularWork) * rows * rows);
        double leftDone = solved + ReflectingWork(rows, rows, ut.Height);
        double rightDone = leftDone + ReflectingWork(rows, core.Width, vt.Height);
        double all = rightDone + (isWide ? ReflectingWork(rows, columns, vt.Height) : 0);
        var stage = DenseStage.Of(workspace);
        if (isWide)
        {
            WideLq.Factor(w, core, stage.Part(0, squared / all), workspace);
        }

        Bidiagonalization.Reduce(core, values, beside, stage.Part(squared / all, reduced / all), workspace);

        // The bidiagonal matrix is lower, so its sides change places.
        vt.Clear();
        BidiagonalVectors.Solve(
            values, beside, vt.ColumnRange(0, rows), ut, stage.Part(reduced / all, solved / all), workspace);
        TensorPrimitives.Multiply(values, unit, values);

        Span2D<double> leftReflectors = workspace.Take<double>(rows - 1, rows - 1);
        Elementwise.Transpose<double, double>(core.Part(1, 0, rows - 1, rows - 1), leftReflectors);
        BlockReflector.ApplyAllReversed(
            leftReflectors, ut.ColumnRange(1, rows - 1), stage.Part(solved / all, leftDone / all), workspace);
        BlockReflector.ApplyAllReversed(
            core, vt.ColumnRange(0, core.Width), stage.Part(leftDone / all, rightDone / all), workspace);
        if (isWide)
        {
            BlockReflector.ApplyAllReversed(w, vt, stage.Part(rightDone / all, 1), workspace);
        }

        RestoreUnitLengths(ut);
        RestoreUnitLengths(vt);
    }

    /// <summary>
    /// All of it as one step of a larger method, so with no progress. W is overwritten, by Vᵀ if that is wanted.
    /// </summary>
    public static void Solve<T>(
        Span2D<double> w, Span<double> values, Span2D<double> ut, bool wantsVt, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span2D<double> vt = workspace.Take<double>(w.Height, w.Width);
        FindLeading(w, values, ut, vt, workspace with { Progress = null });
        if (wantsVt)
        {
            vt.CopyTo(w);
        }
    }

    /// <summary>Each reflector's own rounding stretches a vector a little, and that adds up.</summary>
    private static void RestoreUnitLengths(Span2D<double> vectors)
    {
        for (int i = 0; i < vectors.Height; i++)
        {
            Span<double> vector = vectors.GetRowSpan(i);
            TensorPrimitives.Divide(vector, Math.Sqrt(RowPasses.Dot(vector, vector)), vector);
        }
    }

    private static double ReflectingWork(int reflectors, int length, int vectors) =>
        ReflectionWork * vectors * reflectors * ((2.0 * length) - reflectors);
}
