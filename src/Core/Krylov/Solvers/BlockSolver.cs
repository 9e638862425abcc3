using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>What both solvers share: the checks, the default preconditioner, scaling, and the test of the true residual.</summary>
/// <remarks>
/// Each column has its own recurrence, and all of them share one block product a step. A recurrence's residual goes on
/// falling after the true one has stopped: near ε·κ in conjugate gradients, but near ε·κ² in MINRES. So a column that
/// ends too high is refined: y += A⁻¹(x − Ay), by the same method.
/// </remarks>
internal readonly ref struct BlockSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxWidth = LanczosSettings.MaxWidth;

    // The right-hand sides, the residuals, the solutions, and the refined solutions on trial.
    private const int OwnBlocks = 4;

    // A true residual counts as within the tolerance up to this factor, since the recurrence stops just below it.
    private const double Slack = 2;

    // A round of refinement costs about as much as the solve, so one that gains less than this factor is the last.
    private const double LeastGain = 2;

    private readonly ScaledMatrix<T> _matrix;
    private readonly OperatorRef<T>? _preconditioner;
    private readonly ReadOnlySpan<T> _inverseDiagonal;
    private readonly SolverMethod _method;

    private BlockSolver(
        ScaledMatrix<T> matrix, OperatorRef<T>? preconditioner, ReadOnlySpan<T> inverseDiagonal, SolverOptions options)
    {
        _matrix = matrix;
        _preconditioner = preconditioner;
        _inverseDiagonal = inverseDiagonal;
        _method = options.Method;
        MaxSteps = options.MaxSteps ?? (int)Math.Min(100 + (20L * matrix.A.Rows), int.MaxValue);
        Tolerance = options.RelativeTolerance ?? Precision.IterationTolerance<T>();
    }

    public OperatorRef<T> A => _matrix.A;

    public int MaxSteps { get; private init; }

    /// <summary>The residual at which a column stops. Each starts with length about 1.</summary>
    public double Tolerance { get; private init; }

    /// <summary>The largest residual that is accepted where rounding allows no less.</summary>
    private double Acceptable => Math.Max(Slack * Tolerance, Math.Cbrt(Precision.Epsilon<T>()));

    public static long GetScratchLength(OperatorRef<T> a, long preconditionerScratch, SolverOptions options, int width)
    {
        width = Math.Min(width, MaxWidth);
        int blocks = OwnBlocks;
        blocks += options.Method == SolverMethod.Minres ? Minres<T>.Blocks : ConjugateGradient<T>.Blocks;
        return ScaledMatrix<T>.GetScratchLength(
            a, checked(Scratch<T>.Of<T>(a.Rows) + (blocks * Scratch<T>.Block(a.Rows, width)) + Math.Max(a.GetScratchLength(width), preconditionerScratch)));
    }

    /// <summary>y = A⁻¹x. A strict solve throws where it falls short; any other returns a bound on its relative error.</summary>
    public static double Solve(
        OperatorRef<T> a,
        OperatorRef<T>? preconditioner,
        SolverOptions options,
        bool isStrict,
        ReadOnlySpan2D<T> x,
        Span2D<T> y,
        Workspace<T> workspace)
    {
        ScaledMatrix<T> matrix = Scale(a, options.Method, ref workspace);
        Span<T> inverses = workspace.Take<T>(a.Rows);
        matrix.Preconditioner.Diagonal.CopyTo(inverses);
        if (options.Method == SolverMethod.Minres && a.Facts.HasDiagonal)
        {
            a.ReadDiagonal(inverses);
            if (inverses.ContainsAnyExceptInRange(T.Epsilon, T.PositiveInfinity))
            {
                matrix.Preconditioner.Diagonal.CopyTo(inverses);
            }
        }

        // The weights' geometric mean is left out, so that the preconditioned residual keeps the size of the plain one.
        double mean = Math.Exp(matrix.Preconditioner.LogDeterminant / a.Rows);
        foreach (ref T entry in inverses)
        {
            entry = T.CreateTruncating(Math.Sqrt(mean) / entry.ToDouble());
        }

        var solver = new BlockSolver<T>(matrix, preconditioner, inverses, options);
        double error = 0;
        for (int first = 0; first < x.Width; first += MaxWidth)
        {
            int width = Math.Min(MaxWidth, x.Width - first);
            error = Math.Max(error, solver.SolveNarrow(x.ColumnRange(first, width), y.ColumnRange(first, width), isStrict, workspace));
        }

        return error;
    }

    /// <summary>z = M r, and dots = rᵀz.</summary>
    public void Precondition(Span2D<T> r, Span2D<T> z, Span<double> dots, Workspace<T> workspace)
    {
        if (_preconditioner is { } m)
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

    private static ScaledMatrix<T> Scale(OperatorRef<T> a, SolverMethod method, scoped ref Workspace<T> workspace)
    {
        bool definite = method == SolverMethod.ConjugateGradient;
        try
        {
            return new ScaledMatrix<T>(a, definite, ref workspace);
        }
        catch (OperatorException e)
            when (definite && a.Facts.HasDiagonal && e.Fault == OperatorFault.NotPositiveDefinite)
        {
            // The diagonal has shown it before the first step, and the cure is the same.
            throw ConjugateGradient<T>.NotDefinite();
        }
    }

    private static OperatorException Unconverged(double residual, int steps, bool ranOut)
    {
        string state = FormattableString.Invariant($"a relative residual of {residual:G2} after {steps} steps");
        if (ranOut)
        {
            return new(
                OperatorFault.Unconverged,
                $"The solve ran out of steps, with {state}. Unless the matrix is singular, raise "
                + "SolverOptions.MaxSteps or SolverOptions.RelativeTolerance, or save steps by WithPreconditioner.");
        }

        // A tolerance is below 1, so none accepts a residual that is no better than that of y = 0.
        string tolerance = residual < 1 ? " A SolverOptions.RelativeTolerance above that residual accepts it." : "";
        string precision = typeof(T) == typeof(float) ? " Solving in double gains nine digits." : "";
        return new(
            OperatorFault.Unconverged,
            $"The solve stopped gaining, with {state}: the matrix is singular, "
            + $"or so near it that rounding allows no less.{tolerance}{precision}");
    }

    private double SolveNarrow(ReadOnlySpan2D<T> x, Span2D<T> y, bool isStrict, Workspace<T> workspace)
    {
        int width = x.Width;
        Span2D<T> unit = workspace.Take(A.Rows, width);
        Span2D<T> residual = workspace.Take(A.Rows, width);
        Span2D<T> solution = workspace.Take(A.Rows, width);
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
        int steps = Iterate(residual, solution, workspace);
        Span<double> norms = stackalloc double[width];
        FindResidual(unit, solution, residual, norms, workspace);

        // A recurrence that was cut short has not shown that rounding is what holds it up.
        double limit = steps < MaxSteps ? Acceptable : Tolerance;
        steps = Refine(unit, solution, residual, norms, steps, workspace);
        double left = TensorPrimitives.Max<double>(norms);
        if (isStrict && !(left <= limit))
        {
            throw Unconverged(left, steps, ranOut: steps == MaxSteps);
        }

        ColumnUpdate.Scale<T>(lengths, solution, y, workspace.Pool);

        // The error is at most ‖A⁻¹‖ times the residual, and ‖A⁻¹‖ at most √n times the length of a typical solution.
        // If A's own products are inexact, the residual is known no better than they are.
        double inexactness = isStrict ? 0 : FindProductError(solution, residual, workspace);
        return (left + inexactness) * Math.Sqrt(A.Rows);
    }

    /// <summary>y ≈ A⁻¹r, which uses r up. Returns the steps taken.</summary>
    private int Iterate(Span2D<T> r, Span2D<T> y, Workspace<T> workspace)
    {
        y.Clear();
        return _method == SolverMethod.Minres
            ? Minres<T>.Run(this, r, y, workspace)
            : ConjugateGradient<T>.Run(this, r, y, workspace);
    }

    /// <summary>r = x − Ay, and the lengths of its columns.</summary>
    private void FindResidual(Span2D<T> x, Span2D<T> y, Span2D<T> r, scoped Span<double> norms, Workspace<T> workspace)
    {
        A.Apply(y, r, workspace);
        Elementwise.Combine(T.One, x, T.NegativeOne, r, workspace.Pool);
        Reductions.ColumnDots<T>(r, r, norms, workspace.Pool);
        TensorPrimitives.Sqrt(norms, norms);
    }

    /// <summary>The relative error that A reports for Ay. It can be far above that for a random vector.</summary>
    private double FindProductError(Span2D<T> y, Span2D<T> room, Workspace<T> workspace) =>
        _matrix.Epsilon == Precision.Epsilon<T>() ? 0 : A.ApplyMeasured(y, room, workspace).Relative;

    /// <summary>Refines each column of y while that gains, and makes none worse. Returns the steps in all.</summary>
    private int Refine(
        Span2D<T> x, Span2D<T> y, Span2D<T> r, scoped Span<double> norms, int steps, Workspace<T> workspace)
    {
        Span2D<T> trial = workspace.Take(y.Height, y.Width);
        Span<double> trialNorms = stackalloc double[y.Width];
        Span<bool> open = stackalloc bool[y.Width];
        open.Fill(true);
        while (steps < MaxSteps && PlanRound(y, norms, steps, open, trial, workspace) is { } target)
        {
            for (int j = 0; j < y.Width; j++)
            {
                if (!open[j])
                {
                    r.ColumnRange(j, 1).Clear();
                }
            }

            // The correction is summed apart from y, so that its steps are not rounded to the size of y.
            steps += (this with { MaxSteps = MaxSteps - steps, Tolerance = target }).Iterate(r, trial, workspace);
            Elementwise.Combine(T.One, y, T.One, trial, workspace.Pool);
            FindResidual(x, trial, r, trialNorms, workspace);
            for (int j = 0; j < y.Width; j++)
            {
                bool better = open[j] && trialNorms[j] < norms[j];
                open[j] &= LeastGain * trialNorms[j] < norms[j];
                if (better)
                {
                    trial.ColumnRange(j, 1).CopyTo(y.ColumnRange(j, 1));
                    norms[j] = trialNorms[j];
                }
            }
        }

        return steps;
    }

    /// <summary>Closes the columns that are done, and returns the residual for any others to aim at.</summary>
    private double? PlanRound(
        Span2D<T> y,
        scoped Span<double> norms,
        int steps,
        scoped Span<bool> open,
        Span2D<T> room,
        Workspace<T> workspace)
    {
        if (TensorPrimitives.Max<double>(norms) <= Slack * Tolerance)
        {
            return null;
        }

        // The weights stand for the size of A's rows, so rounding y once moves its product by about ε‖Dy‖.
        Span<double> squares = stackalloc double[y.Width];
        _matrix.Preconditioner.Multiply(y, room, workspace.Pool);
        Reductions.ColumnDots<T>(room, room, squares, workspace.Pool);
        double target = Acceptable / Slack;
        for (int j = 0; j < y.Width; j++)
        {
            // Every step rounds y, and those errors add as a random walk. What would be refused is tried anyway.
            double rounding = _matrix.Epsilon * Math.Sqrt(squares[j]);
            double settled = Math.Min(rounding * Math.Sqrt(steps), Acceptable);
            open[j] &= double.IsFinite(norms[j]) && norms[j] > Math.Max(Slack * Tolerance, settled);
            if (open[j])
            {
                target = Math.Min(target, Math.Max(Tolerance, rounding));
            }
        }

        return open.Contains(true) ? target : null;
    }
}
