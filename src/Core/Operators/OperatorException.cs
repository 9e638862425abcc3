namespace RandSimd;

/// <summary>What was found wrong with an operator.</summary>
public enum OperatorFault
{
    /// <summary>A product, or the result, is NaN or beyond the range of its type.</summary>
    NotFinite,

    /// <summary>The method needs a symmetric matrix, and this one is not.</summary>
    NotSymmetric,

    /// <summary>The method needs a positive definite, or semidefinite, matrix, and this one is not.</summary>
    NotPositiveDefinite,
}

/// <summary>An operator's products showed that the requested quantity cannot be computed from it.</summary>
/// <param name="fault">What was found.</param>
/// <param name="message">The cause, for people.</param>
public sealed class OperatorException(OperatorFault fault, string message) : ArithmeticException(message)
{
    /// <summary>What was found.</summary>
    public OperatorFault Fault { get; } = fault;
}
