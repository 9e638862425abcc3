namespace RandSimd;

/// <summary>
/// Asks the generator for float and double overloads of a generic extension method whose element type is named T, and,
/// unless its result's type names the operator's, for a method of the heap operator.
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class ForEachPrecisionAttribute : Attribute;
