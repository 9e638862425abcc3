namespace RandSimd;

/// <summary>Facts about the two supported element types.</summary>
internal static class Precision
{
    public static void Require<T>()
    {
        if (typeof(T) != typeof(float) && typeof(T) != typeof(double))
        {
            throw new NotSupportedException($"Elements must be float or double, not {typeof(T).Name}.");
        }
    }

    /// <summary>The gap between 1 and the next number.</summary>
    public static double Epsilon<T>() => typeof(T) == typeof(float) ? 1.0 / (1 << 23) : 1.0 / (1L << 52);

    /// <summary>The relative rounding error to allow for in a product whose rows have up to <paramref name="length"/> terms.</summary>
    /// <remarks>
    /// Unrelated terms lose about √length units, but equal ones all round the same way and lose about length / 8. In float
    /// that is allowed for up to the depth at which the dense kernels cut their sums; more would cost most of its digits.
    /// </remarks>
    public static double SumError<T>(int length) =>
        Epsilon<T>() * (8 + ((Math.Sqrt(length) + (typeof(T) == typeof(float) ? Math.Min(length, 1024) : length)) / 8));

    /// <summary>The largest power of two, either way, that a scale factor of this type should have.</summary>
    public static int MaxExponent<T>() => typeof(T) == typeof(float) ? 120 : 1000;

    /// <summary>The power of two at or below a magnitude, kept to where it and its inverse are ordinary numbers; 1 for 0.</summary>
    public static double UnitOf<T>(double magnitude) => magnitude == 0 ? 1 : Math.ScaleB(1, Math.Clamp(Math.ILogB(magnitude), -MaxExponent<T>(), MaxExponent<T>()));

    /// <summary>The same, but 1 where a few powers of the magnitude are in range anyway, which saves a pass.</summary>
    public static double UnitIfExtreme<T>(double magnitude) => magnitude == 0 || Math.Abs(Math.ILogB(magnitude)) <= MaxExponent<T>() / 10 ? 1 : UnitOf<T>(magnitude);

    /// <summary>The default relative tolerance of an iterative product.</summary>
    public static double IterationTolerance<T>() => typeof(T) == typeof(float) ? 1e-5 : 1e-10;

    public static double ToDouble<T>(this T value)
        where T : unmanaged, IFloatingPointIeee754<T> => double.CreateTruncating(value);
}
