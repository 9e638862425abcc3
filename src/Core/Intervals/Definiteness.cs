namespace RandSimd;

/// <summary>How an <see cref="Estimate"/> knows that its matrix is positive definite, or semidefinite for a root.</summary>
public enum Definiteness
{
    /// <summary>The quantity does not depend on it.</summary>
    None,

    /// <summary>By the matrix's structure, such as a dominant diagonal or a shifted kernel, or by a factorization.</summary>
    Proved,

    /// <summary>By a random test, which misses a fault in at most 1 run in 1,000.</summary>
    Tested,

    /// <summary>
    /// It is not known: the caller vouched for it or fixed the Lanczos steps, or the test could not finish. The interval
    /// holds if it is true.
    /// </summary>
    Assumed,
}
