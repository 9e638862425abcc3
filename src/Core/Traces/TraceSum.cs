namespace RandSimd;

/// <summary>What a method found, in its oracle's units: the value with its truncation error, and the sampling margin on top.</summary>
internal readonly record struct TraceSum(Bracket Total, double Sampling, EstimateMethod Method);
