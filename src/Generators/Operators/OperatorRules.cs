using Microsoft.CodeAnalysis;

namespace RandSimd.Generators;

/// <summary>The ways to misuse [LinearOperator]. Each has a row in docs/operators.md.</summary>
internal static class OperatorRules
{
    private const string Category = "Usage";

    public static readonly DiagnosticDescriptor NotPartial = new(
        "RSIMD001", "The operator must be partial", "The generator cannot add to '{0}'. Declare it partial, and not file-local.", Category, DiagnosticSeverity.Error, isEnabledByDefault: true);

    public static readonly DiagnosticDescriptor NoMethod = new(
        "RSIMD002",
        "The operator needs exactly one method",
        "'{0}' does not say how to multiply, or says it twice. Give it one of 'void Multiply(ReadOnlySpan<T> x, Span<T> y)' and 'T Entry(int row, int column)'.",
        Category,
        DiagnosticSeverity.Error,
        isEnabledByDefault: true);

    public static readonly DiagnosticDescriptor NoShape = new(
        "RSIMD003", "The operator needs a shape", "'{0}' has no shape. Give it the fields or properties 'int Rows' and 'int Columns', or only 'int Size' if it is square.", Category, DiagnosticSeverity.Error, isEnabledByDefault: true);

    public static readonly DiagnosticDescriptor WrongElement = new(
        "RSIMD004",
        "The element type is not supported",
        "'{0}' cannot be an operator's element. Use float, double, or a type parameter with 'where T : unmanaged, IFloatingPointIeee754<T>'.",
        Category,
        DiagnosticSeverity.Error,
        isEnabledByDefault: true);

    public static readonly DiagnosticDescriptor NameTaken = new(
        "RSIMD005", "The generator writes this member", "The generator writes '{0}' itself. Rename or remove yours.", Category, DiagnosticSeverity.Error, isEnabledByDefault: true);

    public static readonly DiagnosticDescriptor WrongTranspose = new(
        "RSIMD006", "MultiplyTransposed must match Multiply", "'{0}' would be ignored. Give it the signature of a Multiply beside it, or remove it.", Category, DiagnosticSeverity.Error, isEnabledByDefault: true);
}
