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

    /// <summary>An iterative product did not reach its tolerance.</summary>
    Unconverged,
}

/// <summary>An operator's products showed that the requested quantity cannot be computed from it.</summary>
/// <param name="fault">What was found.</param>
/// <param name="message">The cause, for people.</param>
public sealed class OperatorException(OperatorFault fault, string message) : ArithmeticException(message)
{
    /// <summary>What was found.</summary>
    public OperatorFault Fault { get; } = fault;

    /// <summary>The row, from 0, at which a factorization found the fault; otherwise <see langword="null"/>.</summary>
    public int? Row { get; internal init; }

    internal static OperatorException NotPositiveDefinite(int row)
    {
        string message = FormattableString.Invariant($"The pivot of row {row} is not above 0: ")
            + "the matrix is not positive definite, or too near singular for this precision to tell.";
        return new(OperatorFault.NotPositiveDefinite, message) { Row = row };
    }

    internal static OperatorException NotPositiveDefinite() =>
        new(OperatorFault.NotPositiveDefinite, "The matrix is not positive definite, or too near singular for this precision to tell.");

    /// <summary>Refuses a scale at which products lose their digits and reciprocals overflow.</summary>
    internal static void ThrowIfSubnormal<T>(double magnitude)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (T.IsSubnormal(T.CreateTruncating(magnitude)))
        {
            throw new OperatorException(
                OperatorFault.NotFinite,
                "The matrix's entries are too near 0 for this precision: its products underflow. Scale it up.");
        }
    }

    /// <summary>Refuses a number that came from an operator's products and is not finite.</summary>
    internal static void ThrowIfNotFinite(double value)
    {
        if (!double.IsFinite(value))
        {
            throw new OperatorException(OperatorFault.NotFinite, double.IsNaN(value)
                ? "The operator returned NaN: an entry is not a number, or a product overflowed."
                : "The operator returned infinity: an entry or a product is beyond the range of its type.");
        }
    }
}
