namespace RandSimd;

/// <summary>A symmetric A with its preconditioner P, standing for M = P^-½ A P^-½: what Lanczos runs on.</summary>
internal readonly ref struct ScaledMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // ‖M‖ is at most about n, so a floor above this many units of rounding times n lies clear of it.
    private const double FloorClearance = 40;
    private const double FloorShare = 0.9;

    private readonly ref LanczosHistory _history;
    private readonly ref double _workLimit;

    /// <summary>Picks P, and refuses a matrix that is not symmetric or is plainly not the definite one it should be.</summary>
    /// <param name="a">The matrix.</param>
    /// <param name="definite">Only its determinant or inverse is wanted, so that P need not be a multiple of I.</param>
    /// <param name="workspace">Keeps P.</param>
    public ScaledMatrix(OperatorRef<T> a, bool definite, scoped ref Workspace<T> workspace)
    {
        A = a;
        _history = ref workspace.Take<LanczosHistory>(1)[0];
        _history = default;
        _workLimit = ref workspace.Take<double>(1)[0];
        _workLimit = double.PositiveInfinity;

        // Symmetry is tested even when the diagonal has already failed, as it is the more basic fault.
        Preconditioner<T> diagonal = default;
        bool scales = definite && a.Facts.HasDiagonal;
        bool positive = !scales || Preconditioner<T>.TryFromDiagonal(a, ref workspace, out diagonal);
        (double typical, Epsilon) = SymmetryTest<T>.Run(a, diagonal, workspace);
        if (!positive || (definite && a.Rows > 0 && !(typical > 0)))
        {
            throw OperatorException.NotPositiveDefinite();
        }

        double scalar = typical > 0 ? typical : 1;
        Preconditioner = scales ? diagonal : Preconditioner<T>.FromScalar(T.CreateTruncating(scalar), a.Rows, ref workspace);
        LeastNorm = scales ? typical : typical / scalar;
        IsSemidefinite = a.Facts.Floor >= 0;
        double floor = a.Facts.Floor.GetValueOrDefault() / Preconditioner.Norm;
        Floor = floor > FloorClearance * Epsilon * a.Rows ? FloorShare * floor : 0;
    }

    public OperatorRef<T> A { get; }

    public Preconditioner<T> Preconditioner { get; }

    /// <summary>The relative error of a product: rounding, what an inexact operator reports, and asymmetry.</summary>
    public double Epsilon { get; }

    /// <summary>A number safely below M's spectrum, as a kernel or Gram matrix with a shift has; otherwise 0.</summary>
    public double Floor { get; }

    /// <summary>‖M‖ is at least this.</summary>
    public double LeastNorm { get; }

    /// <summary>Its structure makes it so.</summary>
    public bool IsSemidefinite { get; }

    public ref LanczosHistory History => ref _history;

    /// <summary>The runs have used up their allowance, so that each ends at once and its result is not wanted.</summary>
    public bool IsOverdue => _history.Work > _workLimit;

    /// <summary>A's eigenvalues over M's if P is a multiple of I, and otherwise 1.</summary>
    public double Unit => Preconditioner.IsScalar && A.Rows > 0 ? Preconditioner.Norm : 1;

    /// <summary>The scratch for P, and then for the test or for the <paramref name="later"/> elements that follow it.</summary>
    public static long GetScratchLength(OperatorRef<T> a, long later) => checked(
        Scratch<T>.Of<LanczosHistory>(1)
        + Scratch<T>.Doubles(1)
        + Preconditioner<T>.GetScratchLength(a.Rows)
        + Math.Max(later, SymmetryTest<T>.GetScratchLength(a)));

    /// <summary>Allows the runs from now on this much work in all.</summary>
    public void Allow(double work) => _workLimit = _history.Work + work;

    /// <summary>The function of M that equals f(A), if P is a multiple of I. Otherwise f is taken of M as it is.</summary>
    public MatrixFunction ToScaled(MatrixFunction f) => f with { Scale = f.Scale * Unit };
}
