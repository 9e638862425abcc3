using System.Globalization;

namespace RandSimd;

/// <summary>An estimated number, with an interval that covers sampling, truncation and rounding error.</summary>
public readonly record struct Estimate
{
    /// <summary>The estimate.</summary>
    public double Value { get; init; }

    /// <summary>The interval's lower end; −∞ if it is unknown.</summary>
    public double Low { get; init; }

    /// <summary>The interval's upper end; +∞ if it is unknown.</summary>
    public double High { get; init; }

    /// <summary>The share of seeds for which the interval holds the true value.</summary>
    public double Confidence { get; init; }

    /// <summary>The products spent with the matrix whose trace was wanted, one for each vector.</summary>
    public long MatVecs { get; init; }

    /// <summary>The method that gave the value; never <see cref="EstimateMethod.Auto"/>.</summary>
    public EstimateMethod Method { get; init; }

    /// <summary>How far the interval can be trusted, and whether the tolerance was met.</summary>
    public EstimateStatus Status { get; init; }

    /// <summary>The distance from the value to the farther end of the interval.</summary>
    public double Margin => Math.Max(Value - Low, High - Value);

    /// <summary>Whether <paramref name="value"/> lies in the interval.</summary>
    /// <param name="value">The number to test.</param>
    public bool Contains(double value) => Low <= value && value <= High;

    /// <summary>The value, the interval and the cost, in the invariant culture.</summary>
    public override string ToString() => Method == EstimateMethod.Exact && Status == EstimateStatus.Exact
        ? string.Create(CultureInfo.InvariantCulture, $"{Value:G7} in [{Low:G7}, {High:G7}] (Exact)")
        : string.Create(CultureInfo.InvariantCulture, $"{Value:G7} in [{Low:G7}, {High:G7}] at {100 * Confidence:G6}% ({Method}, {MatVecs} mat-vecs, {Status})");
}
