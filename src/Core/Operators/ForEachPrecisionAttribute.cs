namespace RandSimd;

/// <summary>Asks the generator for float and double overloads of a generic extension method whose element type is named T.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class ForEachPrecisionAttribute : Attribute;
