namespace RandSimd;

/// <summary>
/// A symmetric A with weights D, standing for M = D^-½ A D^-½. D is a definite A's diagonal where that is known,
/// which often cuts the condition by orders of magnitude; otherwise it is one number that brings M's spectrum near 1.
/// </summary>
internal readonly ref struct ScaledMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int TestProbes = 4;

    private readonly ref double _work;

    /// <summary>Finds the weights, and refuses a matrix that is not symmetric or is plainly not the definite one it should be.</summary>
    public ScaledMatrix(OperatorRef<T> a, bool definite, scoped ref Workspace<T> workspace)
    {
        Span<T> weights = workspace.Take<T>(a.Rows), inverseRoots = workspace.Take<T>(a.Rows);
        _work = ref workspace.Take<double>(1)[0];
        _work = 0;
        A = a;
        Weights = weights;
        InverseRoots = inverseRoots;
        bool scales = definite && a.Facts.HasDiagonal, positive = true;
        IsScaledByDiagonal = scales;
        if (scales)
        {
            ExactTrace<T>.ReadDiagonal(a, weights);
            positive = TrySetRoots(weights, inverseRoots);
        }

        // Symmetry is tested even when the diagonal has already failed, as it is the more basic fault.
        if (!scales || !positive)
        {
            inverseRoots.Fill(T.One);
        }

        (double typical, Epsilon) = TestSymmetry(workspace);
        if (!scales)
        {
            weights.Fill(T.CreateTruncating(typical > 0 || definite ? typical : 1));
            positive = TrySetRoots(weights, inverseRoots);
        }

        if (!positive)
        {
            throw OperatorException.NotPositiveDefinite();
        }

        (LeastNorm, IsSemidefinite) = (scales ? typical : typical > 0 ? 1 : 0, a.Facts.Floor >= 0);
        CompensatedSum logs = default;
        foreach (T weight in weights)
        {
            logs.Add(Math.Log(weight.ToDouble()));
        }

        LogWeights = logs.Value;

        // ‖M‖ is at most about n, so this much lies clear of rounding.
        LargestWeight = Reductions.MaxMagnitude<T>(weights.AsBlock(1, weights.Length));
        double floor = a.Facts.Floor.GetValueOrDefault() / LargestWeight;
        Floor = floor > 40 * Epsilon * a.Rows ? 0.9 * floor : 0;
    }

    public OperatorRef<T> A { get; }

    public ReadOnlySpan<T> Weights { get; }

    public ReadOnlySpan<T> InverseRoots { get; }

    public bool IsScaledByDiagonal { get; }

    public double LargestWeight { get; }

    /// <summary>What all Lanczos runs on it have cost so far; see <see cref="BlockLanczos{T}.StepWork"/>.</summary>
    public ref double Work => ref _work;

    /// <summary>log det D.</summary>
    public double LogWeights { get; }

    /// <summary>The relative error of a product: rounding, what an inexact operator reports, and what asymmetry was let pass.</summary>
    public double Epsilon { get; }

    /// <summary>A number safely below M's spectrum, as a kernel or Gram matrix with a shift has; otherwise 0.</summary>
    public double Floor { get; }

    /// <summary>‖M‖ is at least this.</summary>
    public double LeastNorm { get; }

    /// <summary>Its structure makes it so.</summary>
    public bool IsSemidefinite { get; }

    /// <summary>A's eigenvalues over M's, where the weights are all one number.</summary>
    public double Unit => Weights.IsEmpty ? 1 : Weights[0].ToDouble();

    /// <summary>The scratch for the weights, and then for the tests or for the <paramref name="later"/> elements that follow them.</summary>
    public static long GetScratchLength(OperatorRef<T> a, long later)
    {
        long products = Math.Max(a.GetScratchLength(TestProbes), TallProduct.GetScratchLength<T>(a.Rows, TestProbes, TestProbes));
        return checked((2 * Scratch<T>.Of<T>(a.Rows)) + Scratch<T>.Doubles(1) + Math.Max(later, (2 * Scratch<T>.Block(a.Rows, TestProbes)) + Scratch<T>.Of<OperatorError>(1) + products));
    }

    /// <summary>Refuses a scale at which products lose their digits and reciprocals overflow.</summary>
    public static void ThrowIfSubnormal(double magnitude)
    {
        if (T.IsSubnormal(T.CreateTruncating(magnitude)))
        {
            throw new OperatorException(OperatorFault.NotFinite, "The matrix's entries are too near 0 for this precision: its products underflow. Scale it up.");
        }
    }

    /// <summary>The function of M that equals f(A), where the weights are all one number.</summary>
    public MatrixFunction ToScaled(MatrixFunction f) => f with { Scale = f.Scale * Unit };

    /// <summary>A bound below tr A⁻¹ for a definite A, each of whose diagonal entries is at least 1 / Aᵢᵢ.</summary>
    public double LeastInverseTrace()
    {
        double sum = 0;
        foreach (T entry in IsScaledByDiagonal ? Weights : default)
        {
            sum += 1 / entry.ToDouble();
        }

        return sum * (1 - Precision.SumError<T>(Weights.Length));
    }

    private static bool TrySetRoots(Span<T> weights, Span<T> inverseRoots)
    {
        bool positive = true;
        for (int i = 0; i < weights.Length; i++)
        {
            positive &= weights[i] > T.Zero;
            inverseRoots[i] = T.One / T.Sqrt(weights[i]);
        }

        return positive;
    }

    /// <summary>Compares xᵀAy with yᵀAx on a few probes, and returns the root mean square of the scaled matrix's eigenvalues, and <see cref="Epsilon"/>.</summary>
    private (double Typical, double Epsilon) TestSymmetry(Workspace<T> workspace)
    {
        int size = A.Rows;
        Span2D<T> x = workspace.Take(size, TestProbes), y = workspace.Take(size, TestProbes);
        Probes.Fill(x, ProbeKind.Gaussian, RandomStream.For(0, StreamId.SymmetryTest), 0, T.CreateTruncating(1 / Math.Sqrt(size + 1.0)), workspace.Pool);
        double probeNorm = Reductions.Norm<T>(x);
        Elementwise.ScaleRows(InverseRoots, x, x, workspace.Pool);
        Span<OperatorError> log = workspace.Take<OperatorError>(1);
        log[0] = default;
        A.Apply(x, y, workspace with { ErrorLog = log });
        if (log[0].Unbounded)
        {
            throw new OperatorException(OperatorFault.Unconverged, "The operator's own products are too inexact to iterate on.");
        }

        Span<double> cross = stackalloc double[TestProbes * TestProbes];
        TallProduct.Gram<T>(x, y, cross.AsBlock(TestProbes, TestProbes), workspace);
        Elementwise.ScaleRows(InverseRoots, y, y, workspace.Pool);
        double productNorm = Reductions.Norm<T>(y);
        OperatorException.ThrowIfNotFinite(productNorm);
        ThrowIfSubnormal(productNorm / probeNorm);
        if (productNorm > 0)
        {
            Elementwise.Scale(1 / productNorm, cross.AsBlock(1, cross.Length), cross.AsBlock(1, cross.Length), pool: null);
        }

        // Files often hold their two triangles to ten digits or so, which is symmetric enough; the difference then counts as an error.
        double asymmetry = SmallMatrix.Symmetrize(cross.AsBlock(TestProbes, TestProbes)) * Math.Sqrt(size) / probeNorm;
        double noise = Math.Max(200 * Precision.Epsilon<T>(), 30 * log[0].Relative);
        return asymmetry > Math.Max(1e-9, noise)
            ? throw new OperatorException(OperatorFault.NotSymmetric, "The matrix is not symmetric.")
            : (productNorm / probeNorm, Precision.Epsilon<T>() + log[0].Relative + (asymmetry > noise ? asymmetry * Math.Sqrt(size) : 0));
    }
}
