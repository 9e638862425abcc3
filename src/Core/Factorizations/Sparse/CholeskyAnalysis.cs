using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Makes a <see cref="SparseCholesky{T}"/>.</summary>
public static class CholeskyAnalysis
{
    /// <summary>
    /// Orders a sparse symmetric matrix for a Cholesky factorization, and predicts its work and memory. No value is
    /// read and no factor is allocated until <see cref="SparseCholesky{T}.Factor"/>.
    /// </summary>
    /// <param name="a">
    /// A CSR, adjacency or diagonal matrix, or a shift, multiple, sum or transpose of those. Its pattern is what it
    /// stores, zeros included, with the mirror images of those entries and the whole diagonal.
    /// </param>
    /// <param name="memoryLimit">The most that <see cref="SparseCholesky{T}.MemoryBytes"/> may be.</param>
    /// <param name="cancellationToken">Cancels the analysis.</param>
    /// <exception cref="ArgumentException">
    /// The matrix is not square and sparse, or its factor would not fit.
    /// </exception>
    [ForEachPrecision]
    public static SparseCholesky<T> AnalyzeCholesky<T, TOp>(
        this TOp a, long? memoryLimit = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct =>
        Analyze(OperatorRef<T>.ToSquare(ref a), memoryLimit, cancellationToken);

    /// <summary>Returns the bound on the operator's entries.</summary>
    internal static long RequireSparse<T>(OperatorRef<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> => a.Facts.SparseEntries ?? throw new ArgumentException(
            "The operator is not sparse. Pass a CSR, adjacency or diagonal matrix, or a shift, multiple, sum or "
            + "transpose of those; for any other, use DenseCholesky.",
            nameof(a));

    private static SparseCholesky<T> Analyze<T>(OperatorRef<T> a, long? memoryLimit, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long entries = RequireSparse(a);
        if (memoryLimit < 1)
        {
            Throw.OutOfRange(nameof(memoryLimit), $"The memory limit must be at least 1 byte, but is {memoryLimit}.");
        }

        // The factor is one array.
        long mostEntries = Math.Min(memoryLimit / Unsafe.SizeOf<T>() ?? long.MaxValue, Array.MaxLength);
        OrderLimits limits = OrderLimits.None with { FactorEntries = mostEntries };
        var workspace = new Workspace<T> { CancellationToken = cancellation };
        using ScratchLease<T> lease = workspace.Reserve(SparseAnalysis.GetScratchLength<T>(a.Rows, entries));
        bool found = SparseAnalysis.TryCreate(a, limits, ref workspace, out SparseAnalysis analysis);

        const string WayOut = "Inverse() and the estimators can work without a factor.";
        if (!found && mostEntries < Array.MaxLength)
        {
            Throw.Argument(nameof(memoryLimit), $"The factor needs more than the limit, {memoryLimit} bytes. {WayOut}");
        }

        if (!found || SparseCholesky<T>.LengthFor(analysis) > Array.MaxLength)
        {
            Throw.Argument(nameof(a), $"The factor needs more than the 2³¹ numbers that it can hold. {WayOut}");
        }

        long bytes = SparseCholesky<T>.BytesFor(analysis);
        if (bytes > memoryLimit)
        {
            Throw.Argument(
                nameof(memoryLimit), $"The factor needs {bytes} bytes, but the limit is {memoryLimit}. {WayOut}");
        }

        return new SparseCholesky<T>(analysis);
    }
}
