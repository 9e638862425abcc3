namespace RandSimd;

/// <summary>What both solvers share: the checks, the default preconditioner, scaling, and the test of the true residual.</summary>
/// <remarks>Each column has its own recurrence, and all of them share one block product a step.</remarks>
internal readonly ref struct BlockSolver<T>(OperatorRef<T> a, OperatorRef<T>? preconditioner, ReadOnlySpan<T> inverseDiagonal, int maxSteps, double tolerance)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxWidth = TraceOracle<T>.MaxBlockWidth;

    private readonly ReadOnlySpan<T> _inverseDiagonal = inverseDiagonal;

    public OperatorRef<T> A => a;

    public int MaxSteps => maxSteps;

    /// <summary>The residual at which a column stops. Each starts with length about 1.</summary>
    public double Tolerance => tolerance;

    public static long GetScratchLength(OperatorRef<T> a, long preconditionerScratch, SolverOptions options, int width)
    {
        width = Math.Min(width, MaxWidth);
        int blocks = 3 + (options.Method == SolverMethod.Minres ? Minres<T>.Blocks : ConjugateGradient<T>.Blocks);
        return ScaledMatrix<T>.GetScratchLength(
            a, checked(Scratch<T>.Of<T>(a.Rows) + (blocks * Scratch<T>.Block(a.Rows, width)) + Math.Max(a.GetScratchLength(width), preconditionerScratch)));
    }

    public static void Solve(OperatorRef<T> a, OperatorRef<T>? preconditioner, SolverOptions options, ReadOnlySpan2D<T> x, Span2D<T> y, Workspace<T> workspace)
    {
        var matrix = new ScaledMatrix<T>(a, definite: options.Method == SolverMethod.ConjugateGradient, ref workspace);
        Span<T> inverses = workspace.Take<T>(a.Rows);
        matrix.Weights.CopyTo(inverses);
        if (options.Method == SolverMethod.Minres && a.Facts.HasEntries)
        {
            ExactTrace<T>.ReadDiagonal(a, inverses);
            if (inverses.ContainsAnyExceptInRange(T.Epsilon, T.PositiveInfinity))
            {
                matrix.Weights.CopyTo(inverses);
            }
        }

        // The weights' geometric mean is left out, so that the preconditioned residual keeps the size of the plain one.
        double mean = Math.Exp(matrix.LogWeights / a.Rows);
        foreach (ref T entry in inverses)
        {
            entry = T.CreateTruncating(Math.Sqrt(mean) / entry.ToDouble());
        }

        var solver = new BlockSolver<T>(
            a, preconditioner, inverses, options.MaxSteps ?? (int)Math.Min(100 + (20L * a.Rows), int.MaxValue), options.RelativeTolerance ?? Precision.IterationTolerance<T>());
        for (int first = 0; first < x.Width; first += MaxWidth)
        {
            int width = Math.Min(MaxWidth, x.Width - first);
            solver.SolveNarrow(options.Method, x.ColumnRange(first, width), y.ColumnRange(first, width), workspace);
        }
    }

    /// <summary>z = M r, and dots = rᵀz.</summary>
    public void Precondition(Span2D<T> r, Span2D<T> z, Span<double> dots, Workspace<T> workspace)
    {
        if (preconditioner is { } m)
        {
            m.Apply(r, z, workspace);
        }
        else
        {
            Elementwise.ScaleRows<T>(_inverseDiagonal, r, z, workspace.Pool);
        }

        Reductions.ColumnDots<T>(r, z, dots, workspace.Pool);
        foreach (double dot in dots)
        {
            OperatorException.ThrowIfNotFinite(dot);
            if (dot < 0)
            {
                throw new OperatorException(OperatorFault.NotPositiveDefinite, "The preconditioner is not positive definite.");
            }
        }
    }

    private void SolveNarrow(SolverMethod method, ReadOnlySpan2D<T> x, Span2D<T> y, Workspace<T> workspace)
    {
        int width = x.Width;
        Span2D<T> unit = workspace.Take(a.Rows, width), residual = workspace.Take(a.Rows, width), solution = workspace.Take(a.Rows, width);
        Span<T> lengths = stackalloc T[width], inverses = stackalloc T[width];
        for (int j = 0; j < width; j++)
        {
            double length = Reductions.Norm(x.ColumnRange(j, 1));
            if (!double.IsFinite(length))
            {
                Throw.Argument("input", $"The input is not finite.");
            }

            (lengths[j], inverses[j]) = (T.CreateTruncating(length), length > 0 ? T.CreateTruncating(1 / length) : T.Zero);
        }

        ColumnUpdate.Scale<T>(inverses, x, unit, workspace.Pool);
        unit.CopyTo(residual);
        solution.Clear();
        int steps = method == SolverMethod.Minres ? Minres<T>.Run(this, residual, solution, workspace) : ConjugateGradient<T>.Run(this, residual, solution, workspace);

        // The recurrence's residual goes on falling after the true one has stopped.
        a.Apply(solution, residual, workspace);
        Elementwise.Combine(T.One, unit, T.NegativeOne, residual, workspace.Pool);
        Span<double> squares = stackalloc double[width];
        Reductions.ColumnDots<T>(residual, residual, squares, workspace.Pool);
        double left = Math.Sqrt(System.Numerics.Tensors.TensorPrimitives.Max<double>(squares));
        bool converged = left <= (steps < maxSteps ? Math.Max(2 * tolerance, Math.Cbrt(Precision.Epsilon<T>())) : tolerance);

        // The error is at most ‖A⁻¹‖ times the residual, and ‖A⁻¹‖ at most √n times the length of a typical solution.
        OperatorException.ReportIteration(workspace, converged, left * Math.Sqrt(a.Rows), steps);
        ColumnUpdate.Scale<T>(lengths, solution, y, workspace.Pool);
    }
}
