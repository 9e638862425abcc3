using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// PSMSPᵀ = RᵀR for a sparse positive definite M, in memory that is taken from a workspace. P is the analysis's order,
/// and S is the diagonal of <see cref="ScaledEntries"/>.
/// </summary>
/// <typeparam name="TValue">The precision of R, which need not be the operator's.</typeparam>
internal ref struct SparseFactor<TValue>
    where TValue : unmanaged, IFloatingPointIeee754<TValue>
{
    /// <summary>Takes the factor's memory and prepares it. Each method takes its scratch from what is left.</summary>
    public static SparseFactor<TValue> Create<T>(SparseAnalysis analysis, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SparseFactor<TValue> factor = Resume(analysis, ref workspace);
        factor.Maps.Fill(analysis, workspace);
        return factor;
    }

    /// <summary>Takes up again the factor that was created in this same memory, which must not have moved.</summary>
    public static SparseFactor<TValue> Resume<T>(SparseAnalysis analysis, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> => new()
        {
            Analysis = analysis,
            Maps = FrontMaps.Take(analysis, ref workspace),
            Scales = workspace.Take<double>(analysis.Size),
            Panels = BlockStore<TValue>.Take(analysis.FactorEntries, ref workspace),
        };

    public SparseAnalysis Analysis { get; private init; }

    public FrontMaps Maps { get; private init; }

    /// <summary>The diagonal of S, in the matrix's own numbering.</summary>
    public Span<double> Scales { get; private init; }

    public BlockStore<TValue> Panels { get; private init; }

    public double LogDeterminant { get; private set; }

    /// <summary>The largest absolute row sum of D^-½ M D^-½, where D is the diagonal of M.</summary>
    public double ScaledNorm { get; private set; }

    /// <summary>What <see cref="Create"/> leaves taken.</summary>
    public static long GetKeptLength<T>(in SparseAnalysis analysis)
        where T : unmanaged =>
        FrontMaps.GetKeptLength<T>(analysis)
        + Scratch<T>.Doubles(analysis.Size)
        + BlockStore<TValue>.GetScratchLength<T>(analysis.FactorEntries);

    /// <summary>What <see cref="Create"/> and <see cref="Factor"/> need beyond that.</summary>
    public static long GetScratchLength<T>(in SparseAnalysis analysis)
        where T : unmanaged
    {
        long updates = UpdatePlan.GetScratchLength<T>(analysis.Nodes.Length)
            + BlockStore<TValue>.GetScratchLength<T>(UpdatePlan.GetRoom(analysis.Layout));
        long factoring = ScaledEntries.GetKeptLength<T>(analysis.Pattern)
            + Math.Max(ScaledEntries.GetScratchLength<T>(analysis.Size), updates);
        return Math.Max(FrontMaps.GetScratchLength<T>(analysis), factoring);
    }

    /// <summary>Factors M = scale · A + shift · I.</summary>
    /// <returns>−1, or the row of A whose pivot is not above 0.</returns>
    /// <exception cref="OperatorException">M is not finite, or not symmetric.</exception>
    /// <exception cref="ArgumentException">An entry lies outside the pattern that was analyzed.</exception>
    public int Factor<T>(
        OperatorRef<T> a, double scale, double shift, scoped Workspace<T> workspace, bool checksSymmetry = true)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var entries = ScaledEntries.Read(a, scale, shift, checksSymmetry, Analysis.Pattern, Scales, ref workspace);
        if (entries.FailingRow >= 0)
        {
            return entries.FailingRow;
        }

        var plan = UpdatePlan.Create(Analysis, ref workspace);
        var updates = BlockStore<TValue>.Take(UpdatePlan.GetRoom(Analysis.Layout), ref workspace);
        var pacer = Pacer.For(Analysis.Layout.FactorWork, workspace);
        int failed = new Multifrontal<TValue>(this, entries, plan, updates).Run(ref pacer);
        if (failed >= 0)
        {
            return Analysis.Order[failed];
        }

        ScaledNorm = entries.Norm;
        LogDeterminant = (2 * SumOfLogs(entries.Diagonal)) + entries.LogOfScales;
        pacer.Finish();
        return -1;
    }

    /// <summary>Replaces X by M⁻¹X.</summary>
    public readonly void Solve<T>(scoped Span2D<TValue> block, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new SparseSolver<TValue>(this).Run(block, block, bothSweeps: true, workspace);

    /// <summary>Replaces X by R⁻ᵀPSX, whose column j has the squared length xⱼᵀM⁻¹xⱼ.</summary>
    public readonly void SolveHalf<T>(scoped Span2D<TValue> block, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new SparseSolver<TValue>(this).Run(block, block, bothSweeps: false, workspace);

    /// <summary>Writes the diagonal of M⁻¹. The factor stays as it is.</summary>
    public readonly void InvertDiagonal<T>(scoped Span<double> diagonal, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T> => SelectedInversion<TValue>.Run(this, diagonal, workspace);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SumOfLogs(ReadOnlySpan<double> values)
    {
        CompensatedSum sum = default;
        foreach (double value in values)
        {
            sum.Add(Math.Log(value));
        }

        return sum.Value;
    }
}
