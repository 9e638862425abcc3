using System.Collections.Immutable;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RandSimd.Generators;

/// <summary>
/// C# does not infer T from a constraint, so each generic extension method marked [ForEachPrecision] gets a float and
/// a double overload. They go in separate classes, where overload resolution tells them apart by constraint.
/// </summary>
[Generator]
public sealed class PrecisionOverloadGenerator : IIncrementalGenerator
{
    private static readonly Regex ElementType = new(@"\bT\b");

    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        // The model is the overload's text with T left in it: a string, so that it is cached by value.
        IncrementalValueProvider<ImmutableArray<string>> templates = context.SyntaxProvider.ForAttributeWithMetadataName(
            "RandSimd.ForEachPrecisionAttribute",
            static (node, _) => node is MethodDeclarationSyntax { TypeParameterList: not null },
            static (target, _) => Template((MethodDeclarationSyntax)target.TargetNode, target.TargetSymbol.ContainingType.Name)).Collect();
        context.RegisterSourceOutput(templates, static (output, methods) =>
        {
            if (!methods.IsEmpty)
            {
                output.AddSource("SingleExtensions.g.cs", Emit("SingleExtensions", "float", methods));
                output.AddSource("DoubleExtensions.g.cs", Emit("DoubleExtensions", "double", methods));
            }
        });
    }

    private static string Template(MethodDeclarationSyntax method, string owner)
    {
        IEnumerable<string> docs = method.GetLeadingTrivia().ToFullString().Split('\n')
            .Select(line => line.Trim())
            .Where(line => line.StartsWith("///", StringComparison.Ordinal));
        string others = string.Join(", ", method.TypeParameterList!.Parameters.Select(p => p.Identifier.Text).Where(name => name != "T"));
        IEnumerable<string> constraints = method.ConstraintClauses.Where(c => c.Name.Identifier.Text != "T").Select(c => $"    {c}");
        SeparatedSyntaxList<ParameterSyntax> parameters = method.ParameterList.Parameters;
        return string.Join("\n", [
            .. docs,
            $"public static {method.ReturnType} {method.Identifier.Text}{(others.Length > 0 ? $"<{others}>" : "")}({string.Join(", ", parameters)})",
            .. constraints,
            $"    => {owner}.{method.Identifier.Text}{method.TypeParameterList}({string.Join(", ", parameters.Select(p => p.Identifier.Text))});"]);
    }

    private static string Emit(string className, string element, ImmutableArray<string> methods)
    {
        var writer = new IndentedWriter();
        writer.Line("namespace RandSimd;");
        writer.Line();
        writer.Line($"/// <summary>The generic routines for operators on <see cref=\"{element}\"/>, so that calls need no type arguments.</summary>");
        using (writer.Block($"public static class {className}"))
        {
            foreach (string line in string.Join("\n\n", methods.Sort(StringComparer.Ordinal)).Split('\n'))
            {
                writer.Line(line.StartsWith("///", StringComparison.Ordinal) ? line : ElementType.Replace(line, element));
            }
        }

        return writer.ToString();
    }
}
