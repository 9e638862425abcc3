namespace RandSimd;

/// <summary>f(A) times a block: a first Lanczos run finds T, and a second, identical one adds up its vectors.</summary>
internal readonly ref struct FunctionProducts<T>(OperatorRef<T> a, ScaledMatrix<T> matrix, SpectrumEnds ends, MatrixFunction function, StepLimit limit, double tolerance) : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int UsualSteps = 1000;
    private const int MaxWidth = TraceOracle<T>.MaxBlockWidth;

    // Empty for a size query. Its weights are all one number.
    private readonly ScaledMatrix<T> _matrix = matrix;

    public int Rows => a.Rows;

    public int Columns => a.Rows;

    public long GetScratchLength(int width)
    {
        width = Math.Min(width, MaxWidth);
        long weighing = Math.Max(LaneQuadrature.GetScratchLength<T>(limit.Max), TridiagonalFunction.GetScratchLength<T>(limit.Max));
        return checked(LanczosRecord<T>.GetScratchLength(width, limit.Max) + Scratch<T>.Doubles(width, limit.Max) + BlockLanczos<T>.GetScratchLength(a, width, limit.Kept) + weighing);
    }

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        MatrixFunction f = _matrix.ToScaled(function);
        for (int first = 0; first < input.Width; first += MaxWidth)
        {
            int width = Math.Min(MaxWidth, input.Width - first);
            Workspace<T> rest = workspace;
            var record = new LanczosRecord<T>(width, limit.Max, ref rest);
            Span2D<double> weights = rest.Take<double>(width, limit.Max);
            RitzError error = Converge(f, input.ColumnRange(first, width), record, rest);
            for (int j = 0; j < width; j++)
            {
                TridiagonalFunction.FirstColumn(record[j], f, error, weights.GetRowSpan(j), rest);
            }

            Span2D<T> y = output.ColumnRange(first, width);
            var again = new BlockLanczos<T>(_matrix, input.ColumnRange(first, width), preScaled: false, limit.Kept, ref rest);
            record.Combine(again, weights, y, rest);
            Elementwise.Scale(T.CreateTruncating(Math.Sqrt(_matrix.Unit)), y, y, workspace.Pool);
        }
    }

    private RitzError Converge(in MatrixFunction f, ReadOnlySpan2D<T> x, LanczosRecord<T> record, Workspace<T> workspace)
    {
        var lanczos = new BlockLanczos<T>(_matrix, x, preScaled: false, limit.Kept, ref workspace);
        var lane = LaneQuadrature.Take(ends, limit.Max, ref workspace);
        Span<(double Error, double Length)> lanes = stackalloc (double, double)[x.Width];
        double peak = f.Kind == FunctionKind.Exp ? Math.Max(f.At(ends.LowestRitz), f.At(ends.HighestRitz)) : f.Kind == FunctionKind.Log ? 1 : 0;
        bool last, converged;
        do
        {
            record.RunUntil(limit.NextCheck(lanczos.Steps), ref lanczos, workspace);
            (last, converged) = (lanczos.Steps == limit.Max || !lanczos.IsRunning, true);
            for (int j = 0; j < x.Width && (converged || last); j++)
            {
                lane.Load(record[j], lanczos.RitzError);
                (double length, double largest, double truncation, double rounding) = record[j].Size > 0 ? lane.MeasureProduct(f) : default;
                peak = Math.Max(peak, largest);
                lanes[j] = (truncation + rounding, length);
                converged &= double.IsFinite(rounding) && truncation <= Math.Max(tolerance * Math.Max(length, 1e-3 * peak / Math.Sqrt(Rows)), rounding / 16);
            }
        }
        while (!last && !converged);

        // An estimator weighs this by ‖f(A)‖_F / √n, so a product much shorter than that needs no digits of its own.
        double relative = 0;
        foreach ((double error, double length) in lanes)
        {
            relative = error > 0 ? Math.Max(relative, error / Math.Max(length, peak / Math.Sqrt(Rows))) : relative;
        }

        OperatorException.ReportIteration(workspace, converged, !converged && f.Exponent < 0 ? double.PositiveInfinity : relative, lanczos.Steps);
        return lanczos.RitzError;
    }
}
