namespace RandSimd;

/// <summary>A way to estimate. Every method gives way to <see cref="Exact"/> where that takes no more mat-vecs.</summary>
public enum EstimateMethod
{
    /// <summary>The fastest way to the tolerance, or the best use of the budget. It may be the exact one.</summary>
    Auto,

    /// <summary>No sampling. For a trace: the stored diagonal if there is one, else n mat-vecs.</summary>
    Exact,

    /// <summary>The mean of xᵀAx over sign probes. The error falls as 1/√m, and memory does not grow with m.</summary>
    Hutchinson,

    /// <summary>Hutch++: the dominant subspace exactly, and Hutchinson on the rest. With a tolerance, the subspace grows while that pays.</summary>
    HutchPlusPlus,

    /// <summary>NA-Hutch++: the rate of Hutch++ from a single block product.</summary>
    NonAdaptiveHutchPlusPlus,

    /// <summary>Every probe both deflates and samples. The most accurate for a budget on fast-decaying spectra.</summary>
    XTrace,

    /// <summary>XTrace's idea on a Nyström approximation, from a single block product. Symmetric positive semidefinite matrices only.</summary>
    XNysTrace,

    /// <summary>Lanczos from a few Gaussian vectors. It is for the spectral norm, and no trace method.</summary>
    Lanczos,

    /// <summary>A sample of a sum's terms. It is for <see cref="SampledSums"/>, and no trace method.</summary>
    Sampling,

    /// <summary>The median over a CountSketch's rows. It is no trace method.</summary>
    Sketch,
}
