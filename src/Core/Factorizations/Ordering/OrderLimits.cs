namespace RandSimd;

/// <summary>Where the search for a fill-reducing order gives up.</summary>
/// <param name="Work">The most that the search itself may cost, in multiply-adds of a large dense product.</param>
/// <param name="FactorEntries">The most entries that the Cholesky factor may have, its diagonal included.</param>
internal readonly record struct OrderLimits(double Work, long FactorEntries)
{
    public static OrderLimits None => new(double.PositiveInfinity, long.MaxValue);
}
