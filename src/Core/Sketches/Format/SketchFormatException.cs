namespace RandSimd;

/// <summary>Bytes cannot be loaded as a sketch. The message gives the cause.</summary>
public sealed class SketchFormatException : FormatException
{
    internal SketchFormatException(FormattableString cause)
        : base(FormattableString.Invariant(cause))
    {
    }
}
