namespace RandSimd.IO;

/// <summary>A format that matrices can be written in.</summary>
public enum MatrixFormat
{
    /// <summary>NumPy's .npy, dense, in the matrix's own precision.</summary>
    Npy,

    /// <summary>Matrix Market: an array file for a dense matrix, and a coordinate file for a sparse one.</summary>
    MatrixMarket,

    /// <summary>Dense, with commas and no header.</summary>
    Csv,
}

/// <summary>What a Matrix Market file's entries are.</summary>
public enum MatrixField
{
    /// <summary>Any finite numbers.</summary>
    Real,

    /// <summary>Whole numbers.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "It is the name that the format gives it.")]
    Integer,

    /// <summary>Ones, which are left out. For a sparse matrix only.</summary>
    Pattern,
}

/// <summary>Which entries a Matrix Market file lists.</summary>
public enum MatrixSymmetry
{
    /// <summary>All.</summary>
    General,

    /// <summary>Those on and below the diagonal.</summary>
    Symmetric,

    /// <summary>Those below the diagonal.</summary>
    SkewSymmetric,
}

/// <summary>How to write a matrix. A field or a symmetry that does not suit it is refused.</summary>
public sealed record WriteOptions
{
    /// <summary>The format. By default a path that ends in .mtx or .csv names its own, and anything else gets .npy.</summary>
    public MatrixFormat? Format { get; init; }

    /// <summary>For Matrix Market; real by default.</summary>
    public MatrixField Field { get; init; }

    /// <summary>For Matrix Market; general by default.</summary>
    public MatrixSymmetry Symmetry { get; init; }
}
