using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>
/// W = U S Vᵀ for a dense matrix with no more rows than columns, by reflecting it to bidiagonal form. A wide matrix is
/// first reflected to a square one, which dense products can do (Chan, 1982).
/// </summary>
internal static class DenseSvd
{
    // From this ratio of columns to rows, going by way of the square is quicker.
    private const double WideRatio = 1.4;

    // Measured times, in multiply-adds of a large product.
    private const double ReflectionWork = 1.2; // for a multiply-add of a block of reflectors
    private const double PanelWork = 250; // for an entry of W, on the way to the square
    private const double PassWork = 8; // for an entry in a pass of the bidiagonalization
    private const double IterationWork = 800; // over n², for the values of the bidiagonal matrix
    private const double MergeWork = 1.5; // over n³, for its vectors

    /// <summary>The time of <see cref="FindValues"/>, in the units of <see cref="OperatorFacts.Work"/>.</summary>
    public static double ValuesWork(int rows, int columns) =>
        SquaringWork(rows, columns) + ReducingWork(rows, columns) + (IterationWork * rows * rows);

    public static long GetValuesScratchLength<T>(int rows, int columns)
        where T : unmanaged => GetScratchLength<T>(rows, columns, afterwards: 0);

    public static long GetLeadingScratchLength<T>(int rows, int columns)
        where T : unmanaged
    {
        long reflecting = Scratch<T>.Doubles(rows, rows) + BlockReflector.GetScratchLength<T>(rows, columns);
        return GetScratchLength<T>(rows, columns, Math.Max(BidiagonalVectors.GetScratchLength<T>(rows), reflecting));
    }

    /// <summary>For <see cref="Solve"/>.</summary>
    public static long GetScratchLength<T>(int rows, int columns)
        where T : unmanaged => checked(Scratch<T>.Doubles(rows, columns) + GetLeadingScratchLength<T>(rows, columns));

    /// <summary>Fills <paramref name="values"/> in descending order. W is overwritten.</summary>
    public static void FindValues<T>(Span2D<double> w, Span<double> values, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height;
        double unit = Reflector.Normalize(w), reduced = 1 - (IterationWork * rows * rows / ValuesWork(rows, w.Width));
        Span<double> beside = workspace.Take<double>(rows);
        Span2D<double> core = IsWide(rows, w.Width) ? workspace.Take<double>(rows, rows) : w;
        var stage = DenseStage.Of(workspace);
        Reduce(w, core, values, beside, stage.Part(0, reduced), workspace);
        BidiagonalSvd.Solve(values, beside, default, default, stage.Part(reduced, 1));
        TensorPrimitives.Multiply(values, unit, values);
    }

    /// <summary>The same, and the leading rows of Uᵀ and Vᵀ, equally many of each.</summary>
    public static void FindLeading<T>(Span2D<double> w, Span<double> values, Span2D<double> ut, Span2D<double> vt, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height, columns = w.Width;
        double unit = Reflector.Normalize(w);
        Span<double> beside = workspace.Take<double>(rows);
        Span2D<double> core = IsWide(rows, columns) ? workspace.Take<double>(rows, rows) : w;

        // The work that is done by the end of each step.
        double reduced = SquaringWork(rows, columns) + ReducingWork(rows, columns);
        double solved = reduced + (((MergeWork * rows) + IterationWork) * rows * rows);
        double leftDone = solved + ReflectingWork(rows, rows, ut.Height);
        double rightDone = leftDone + ReflectingWork(rows, core.Width, vt.Height);
        double all = rightDone + (IsWide(rows, columns) ? ReflectingWork(rows, columns, vt.Height) : 0);
        var stage = DenseStage.Of(workspace);
        Reduce(w, core, values, beside, stage.Part(0, reduced / all), workspace);

        // The bidiagonal matrix is lower, so its sides change places.
        vt.Clear();
        BidiagonalVectors.Solve(values, beside, vt.ColumnRange(0, rows), ut, stage.Part(reduced / all, solved / all), workspace);
        TensorPrimitives.Multiply(values, unit, values);

        Span2D<double> leftReflectors = workspace.Take<double>(rows - 1, rows - 1);
        Elementwise.Transpose<double, double>(core.Part(1, 0, rows - 1, rows - 1), leftReflectors);
        BlockReflector.ApplyAllReversed(leftReflectors, ut.ColumnRange(1, rows - 1), stage.Part(solved / all, leftDone / all), workspace);
        BlockReflector.ApplyAllReversed(core, vt.ColumnRange(0, core.Width), stage.Part(leftDone / all, rightDone / all), workspace);
        if (IsWide(rows, columns))
        {
            BlockReflector.ApplyAllReversed(w, vt, stage.Part(rightDone / all, 1), workspace);
        }
    }

    /// <summary>All of it as one step of a larger method, so with no progress. W is overwritten, by Vᵀ if that is wanted.</summary>
    public static void Solve<T>(Span2D<double> w, Span<double> values, Span2D<double> ut, bool wantsVt, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span2D<double> vt = workspace.Take<double>(w.Height, w.Width);
        FindLeading(w, values, ut, vt, workspace with { Progress = null });
        if (wantsVt)
        {
            vt.CopyTo(w);
        }
    }

    private static bool IsWide(int rows, int columns) => columns > WideRatio * rows;

    private static long GetScratchLength<T>(int rows, int columns, long afterwards)
        where T : unmanaged
    {
        bool isWide = IsWide(rows, columns);
        long squaring = isWide ? BlockReflector.GetScratchLength<T>(rows, columns) : 0;
        long reducing = Bidiagonalization.GetScratchLength<T>(rows, isWide ? rows : columns);
        long core = isWide ? Scratch<T>.Doubles(rows, rows) : 0;
        return checked(Scratch<T>.Doubles(rows) + core + Math.Max(Math.Max(squaring, reducing), afterwards));
    }

    /// <summary>Reflects W to bidiagonal form. The core is W itself, or takes the square on the way.</summary>
    private static void Reduce<T>(
        Span2D<double> w, Span2D<double> core, Span<double> diagonal, Span<double> beside, DenseStage stage, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double squaring = SquaringWork(w.Height, w.Width), squared = squaring / (squaring + ReducingWork(w.Height, w.Width));
        if (IsWide(w.Height, w.Width))
        {
            WideLq.Factor(w, core, stage.Part(0, squared), workspace);
        }

        Bidiagonalization.Reduce(core, diagonal, beside, stage.Part(squared, 1), workspace);
    }

    private static double SquaringWork(int rows, int columns)
    {
        double panels = PanelWork * Math.Min((double)rows / BlockReflector.Size, 1) * rows * (columns - (rows / 2.0));
        return IsWide(rows, columns) ? panels + (ReflectionWork * rows * rows * (columns - (rows / 3.0))) : 0;
    }

    private static double ReducingWork(int rows, int columns) =>
        PassWork * rows * rows * ((IsWide(rows, columns) ? rows : columns) - (rows / 3.0)) / 2;

    private static double ReflectingWork(int reflectors, int length, int vectors) =>
        ReflectionWork * vectors * reflectors * ((2.0 * length) - reflectors);
}
