using System.Collections.Immutable;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;

namespace RandSimd.Generators;

/// <summary>Reports misuse of [LinearOperator]. Diagnostics hold locations, which would spoil the generator's caching.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class LinearOperatorAnalyzer : DiagnosticAnalyzer
{
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        [OperatorRules.NotPartial, OperatorRules.NoMethod, OperatorRules.NoShape, OperatorRules.WrongElement, OperatorRules.NameTaken, OperatorRules.WrongTranspose];

    public override void Initialize(AnalysisContext context)
    {
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.None);
        context.EnableConcurrentExecution();
        context.RegisterSymbolAction(
            static symbol =>
            {
                if (symbol.Symbol is INamedTypeSymbol { TypeKind: TypeKind.Struct } type
                    && OperatorReader.FindMark(type) is not null
                    && OperatorReader.Read(type, symbol.Compilation).Problem is { } problem)
                {
                    symbol.ReportDiagnostic(problem);
                }
            },
            SymbolKind.NamedType);
    }
}
