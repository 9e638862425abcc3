using System.Diagnostics.CodeAnalysis;

namespace RandSimd;

/// <summary>Throw helpers, which keep message building out of hot methods and culture out of messages.</summary>
internal static class Throw
{
    [DoesNotReturn]
    public static void Argument(string name, FormattableString message) =>
        throw new ArgumentException(FormattableString.Invariant(message), name);

    [DoesNotReturn]
    public static void OutOfRange(string name, FormattableString message) =>
        throw new ArgumentOutOfRangeException(name, FormattableString.Invariant(message));

    /// <summary>Requires 0 &lt; value &lt; 1.</summary>
    public static void IfNotProbability(double value, string name)
    {
        if (!(value > 0 && value < 1))
        {
            OutOfRange(name, $"{name} must lie strictly between 0 and 1, but is {value}.");
        }
    }

    public static void IfNotFinite(double value, string name)
    {
        if (!double.IsFinite(value))
        {
            OutOfRange(name, $"{name} must be a finite number, but is {value}.");
        }
    }

    /// <summary>Requires a finite value above zero.</summary>
    public static void IfNotPositive(double value, string name)
    {
        if (!(value > 0 && double.IsFinite(value)))
        {
            OutOfRange(name, $"{name} must be a finite number above zero, but is {value}.");
        }
    }

    public static void IfLengthsDiffer(int first, string firstName, int second, string secondName)
    {
        if (first != second)
        {
            Argument(secondName, $"There are {first} {firstName} but {second} {secondName}.");
        }
    }
}
