namespace RandSimd;

/// <summary>How well a truncated SVD fits, and what it took.</summary>
public readonly record struct SvdSummary
{
    /// <summary>‖A − U S Vᵀ‖_F. It is computed for a dense or CSR matrix, and estimated from 64 probes for any other operator.</summary>
    public Estimate Residual { get; init; }

    /// <summary>The method that gave the result; never <see cref="SvdMethod.Auto"/>.</summary>
    public SvdMethod Method { get; init; }

    /// <summary>The power steps, Krylov steps or rounds taken.</summary>
    public int Iterations { get; init; }

    /// <summary>Exact; Unconverged if block Krylov ran out of steps before its tolerance; otherwise Ok. The residual is right in every case.</summary>
    public EstimateStatus Status { get; init; }
}

/// <summary>A ≈ U S Vᵀ, in memory of its own. The largest entry of each row of Vᵀ is positive.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class Svd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal Svd(DenseMatrix<T> u, T[] singularValues, DenseMatrix<T> vt, T[] means, SvdSummary summary) =>
        (U, SingularValues, Vt, Means, Summary) = (u, singularValues, vt, means, summary);

    /// <summary>The left singular vectors, as orthonormal columns. Times the singular values, they are the principal component scores.</summary>
    public DenseMatrix<T> U { get; }

    /// <summary>In descending order. None exceeds the true one.</summary>
    public ReadOnlyMemory<T> SingularValues { get; }

    /// <summary>The right singular vectors, as orthonormal rows: the principal axes.</summary>
    public DenseMatrix<T> Vt { get; }

    /// <summary>The columns' means if they were subtracted; otherwise empty.</summary>
    public ReadOnlyMemory<T> Means { get; }

    /// <summary>The residual and the cost.</summary>
    public SvdSummary Summary { get; }
}
