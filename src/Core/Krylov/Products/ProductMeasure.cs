namespace RandSimd;

/// <summary>What a lane's T says of the product f(M)v for a unit vector.</summary>
/// <param name="Length">The product's length.</param>
/// <param name="Peak">The largest |f| at a Ritz value.</param>
/// <param name="Truncation">A bound on the error that more steps would remove.</param>
/// <param name="Rounding">A cautious bound on the rest, fit for an interval.</param>
/// <param name="LikelyRounding">What the rest is expected to be.</param>
internal readonly record struct ProductMeasure(
    double Length, double Peak, double Truncation, double Rounding, double LikelyRounding);
