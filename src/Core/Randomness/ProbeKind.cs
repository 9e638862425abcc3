namespace RandSimd;

/// <summary>The distribution of a probe x. Each has E[xxᵀ] = I.</summary>
public enum ProbeKind
{
    /// <summary>Independent entries of ±1: the fastest, and xᵀAx varies least.</summary>
    Signs,

    /// <summary>Independent standard normal entries.</summary>
    Gaussian,

    /// <summary>Uniform on the sphere of radius √n.</summary>
    Sphere,
}
