namespace RandSimd.Generators;

/// <summary>What the generator needs to know of a marked struct. It holds text alone, so that an edit that leaves it equal regenerates nothing.</summary>
/// <param name="HintName">The generated file's name.</param>
/// <param name="Namespace">Empty for the global one.</param>
/// <param name="Declarations">Those of the containing types and then of the struct, one a line.</param>
/// <param name="Self">The struct's full name.</param>
/// <param name="Element">The element type; null where the method is generic, and both are written.</param>
/// <param name="HasEntries">The method is Entry, not Multiply.</param>
/// <param name="HasTranspose">There is a MultiplyTransposed beside Multiply.</param>
/// <param name="IsSquare">Size stands for Rows and Columns.</param>
/// <param name="IsSizeReadOnly">A readonly member can read Size.</param>
internal sealed record OperatorModel(string HintName, string Namespace, string Declarations, string Self, string? Element, bool HasEntries, bool HasTranspose, bool IsSquare, bool IsSizeReadOnly);
