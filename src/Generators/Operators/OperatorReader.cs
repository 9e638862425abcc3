using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RandSimd.Generators;

/// <summary>Reads a marked struct for the generator and the analyzer alike, so that they cannot disagree.</summary>
internal static class OperatorReader
{
    public const string AttributeName = "RandSimd.LinearOperatorAttribute";

    private static readonly string[] Written = ["Apply", "ApplyTransposed", "GetScratchLength"];

    private static readonly string[] WrittenForSquare = [.. Written, "Rows", "Columns"];

    /// <summary>The struct's first [LinearOperator], if it has one.</summary>
    public static AttributeData? FindMark(INamedTypeSymbol type) => type.GetAttributes().FirstOrDefault(attribute => attribute.AttributeClass?.ToDisplayString() == AttributeName);

    /// <summary>The model, or else what is wrong.</summary>
    public static (OperatorModel? Model, Diagnostic? Problem) Read(INamedTypeSymbol type, Compilation compilation)
    {
        IMethodSymbol[] methods = [.. Methods(type, "Multiply").Where(IsMultiply), .. Methods(type, "Entry").Where(IsEntry)], transposes = [.. Methods(type, "MultiplyTransposed")];
        bool square = HasCount(type, "Size") && type.GetMembers("Rows").IsEmpty && type.GetMembers("Columns").IsEmpty;
        Diagnostic? problem = Nesting(type).FirstOrDefault(IsClosed) is { } closed ? Report(OperatorRules.NotPartial, closed, closed.Name)
            : methods.Length != 1 ? Report(OperatorRules.NoMethod, type, type.Name)
            : !square && !(HasCount(type, "Rows") && HasCount(type, "Columns")) ? Report(OperatorRules.NoShape, type, type.Name)
            : !IsSupported(methods[0], compilation) ? Report(OperatorRules.WrongElement, methods[0], ElementOf(methods[0]).ToDisplayString())
            : FindClash(type, square ? WrittenForSquare : Written) is { } taken ? Report(OperatorRules.NameTaken, taken, taken.Name)
            : transposes.Length > 0 && !transposes.Any(transpose => Matches(transpose, methods[0], compilation)) ? Report(OperatorRules.WrongTranspose, transposes[0], transposes[0].Name)
            : null;
        if (problem is not null)
        {
            return (null, problem);
        }

        string space = type.ContainingNamespace.IsGlobalNamespace ? "" : type.ContainingNamespace.ToDisplayString();
        return (new OperatorModel(
            HintName(type),
            space,
            string.Join("\n", Nesting(type).Reverse().Select(Declaration)),
            type.ToDisplayString(SymbolDisplayFormat.FullyQualifiedFormat),
            methods[0].IsGenericMethod ? null : ElementOf(methods[0]).ToDisplayString(SymbolDisplayFormat.FullyQualifiedFormat),
            HasEntries: methods[0].Name == "Entry",
            HasTranspose: transposes.Length > 0,
            square,
            IsSizeReadOnly: square && type.GetMembers("Size")[0] is not IPropertySymbol { IsStatic: false, GetMethod.IsReadOnly: false }), null);
    }

    private static Diagnostic Report(DiagnosticDescriptor rule, ISymbol at, string name) => Diagnostic.Create(rule, at.Locations.FirstOrDefault(), name);

    private static IEnumerable<IMethodSymbol> Methods(INamedTypeSymbol type, string name) => type.GetMembers(name).OfType<IMethodSymbol>();

    private static IEnumerable<INamedTypeSymbol> Nesting(INamedTypeSymbol type)
    {
        for (INamedTypeSymbol? level = type; level is not null; level = level.ContainingType)
        {
            yield return level;
        }
    }

    private static bool IsClosed(INamedTypeSymbol type) =>
        type.IsFileLocal || type.DeclaringSyntaxReferences.Any(part => part.GetSyntax() is not TypeDeclarationSyntax syntax || !syntax.Modifiers.Any(SyntaxKind.PartialKeyword));

    /// <summary>A member's name must also differ from those of its type and of the type's parameters.</summary>
    private static ISymbol? FindClash(INamedTypeSymbol type, string[] written) =>
        type.GetMembers().Where(IsUsers).Concat(type.TypeParameters).Append(type).FirstOrDefault(symbol => written.Contains(symbol.Name));

    /// <summary>The analyzer sees the generated members too.</summary>
    private static bool IsUsers(ISymbol member) => !member.GetAttributes().Any(attribute => attribute.AttributeClass?.Name == "GeneratedCodeAttribute");

    private static bool HasCount(INamedTypeSymbol type, string name) =>
        type.GetMembers(name).Any(member => member is IFieldSymbol { Type.SpecialType: SpecialType.System_Int32 } or IPropertySymbol { Type.SpecialType: SpecialType.System_Int32, GetMethod: not null });

    private static bool IsEntry(IMethodSymbol method) =>
        !method.ReturnsVoid && method.Parameters.Length == 2 && method.Parameters.All(p => p is { Type.SpecialType: SpecialType.System_Int32, RefKind: RefKind.None });

    private static bool IsMultiply(IMethodSymbol method) => method.ReturnsVoid && method.Parameters.Length == 2 && method.Parameters.All(p => p.RefKind == RefKind.None)
        && SpanElement(method.Parameters[0], "ReadOnlySpan") is { } element && SymbolEqualityComparer.Default.Equals(element, SpanElement(method.Parameters[1], "Span"));

    private static ITypeSymbol? SpanElement(IParameterSymbol parameter, string name) =>
        parameter.Type is INamedTypeSymbol { Arity: 1, ContainingNamespace.Name: "System" } span && span.Name == name ? span.TypeArguments[0] : null;

    private static ITypeSymbol ElementOf(IMethodSymbol method) => method.ReturnsVoid ? ((INamedTypeSymbol)method.Parameters[0].Type).TypeArguments[0] : method.ReturnType;

    private static bool Matches(IMethodSymbol transpose, IMethodSymbol method, Compilation compilation) => IsMultiply(transpose) && IsMultiply(method) && IsSupported(transpose, compilation)
        && (method.IsGenericMethod ? transpose.IsGenericMethod : SymbolEqualityComparer.Default.Equals(ElementOf(transpose), ElementOf(method)));

    private static bool IsSupported(IMethodSymbol method, Compilation compilation) => ElementOf(method) switch
    {
        ITypeParameterSymbol { DeclaringMethod: not null } own => method.Arity == 1 && Admits(own, compilation.GetSpecialType(SpecialType.System_Single)) && Admits(own, compilation.GetSpecialType(SpecialType.System_Double)),
        _ when method.IsGenericMethod => false,
        ITypeParameterSymbol outer => outer.HasUnmanagedTypeConstraint
            && outer.ConstraintTypes.Any(constraint => constraint.AllInterfaces.Append(constraint).Any(candidate => candidate.Name == "IFloatingPointIeee754")),
        var concrete => concrete.SpecialType is SpecialType.System_Single or SpecialType.System_Double,
    };

    /// <summary>Whether the number meets the parameter's constraints. Roslyn has no public test for that.</summary>
    private static bool Admits(ITypeParameterSymbol parameter, ITypeSymbol number)
    {
        return !parameter.HasReferenceTypeConstraint && parameter.ConstraintTypes.All(constraint => number.AllInterfaces.Any(candidate => Becomes(constraint, candidate)));

        bool Becomes(ITypeSymbol open, ITypeSymbol closed) => open is INamedTypeSymbol { Arity: > 0 } generic
            ? SymbolEqualityComparer.Default.Equals(generic.OriginalDefinition, closed.OriginalDefinition) && generic.TypeArguments.Zip(((INamedTypeSymbol)closed).TypeArguments, Becomes).All(same => same)
            : SymbolEqualityComparer.Default.Equals(SymbolEqualityComparer.Default.Equals(open, parameter) ? number : open, closed);
    }

    private static string Declaration(INamedTypeSymbol type)
    {
        var syntax = (TypeDeclarationSyntax)type.DeclaringSyntaxReferences[0].GetSyntax();
        string keyword = type is { IsRecord: true, IsValueType: true } ? "record struct" : syntax.Keyword.Text;
        IEnumerable<string> parameters = syntax.TypeParameterList?.Parameters.Select(p => p.Identifier.Text) ?? [];
        return $"{(type.IsRefLikeType ? "ref " : "")}partial {keyword} {syntax.Identifier.Text}{(type.Arity > 0 ? $"<{string.Join(", ", parameters)}>" : "")}";
    }

    /// <summary>File names ignore case and cannot hold every character, so a hash (FNV-1a) of the exact name tells them apart.</summary>
    private static string HintName(INamedTypeSymbol type)
    {
        string name = $"{type.ContainingNamespace.ToDisplayString()}.{string.Join("+", Nesting(type).Reverse().Select(level => level.MetadataName))}";
        uint hash = name.Aggregate(2166136261, (sum, letter) => unchecked((sum ^ letter) * 16777619));
        return $"{string.Concat(name.Select(letter => char.IsLetterOrDigit(letter) || letter is '.' or '_' or '+' ? letter : '-'))}.{hash:x}.g.cs";
    }
}
