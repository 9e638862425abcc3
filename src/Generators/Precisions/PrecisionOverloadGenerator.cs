using System.Collections.Immutable;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RandSimd.Generators;

/// <summary>
/// C# does not infer T from a constraint, so each generic extension method marked [ForEachPrecision] gets a float and
/// a double overload. They go in separate classes, where overload resolution tells them apart by constraint.
/// Each one but the combinators also becomes a method of Operator&lt;T&gt;, which knows its T.
/// </summary>
[Generator]
public sealed class PrecisionOverloadGenerator : IIncrementalGenerator
{
    private static readonly Regex ElementType = new(@"\bT\b");

    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        IncrementalValueProvider<ImmutableArray<RoutineText>> routines = context.SyntaxProvider
            .ForAttributeWithMetadataName(
                "RandSimd.ForEachPrecisionAttribute",
                static (node, _) => node is MethodDeclarationSyntax { TypeParameterList: not null },
                static (target, _) => RoutineText.Read(
                    (MethodDeclarationSyntax)target.TargetNode, target.TargetSymbol.ContainingType.Name))
            .Collect();
        context.RegisterSourceOutput(routines, static (output, all) =>
        {
            if (all.IsEmpty)
            {
                return;
            }

            string[] overloads = [.. all.Select(routine => routine.Overload)];
            string[] members = [.. all.Select(routine => routine.Member).OfType<string>()];
            output.AddSource("Operator.g.cs", Emit(["public abstract partial class Operator<T>"], "T", members));

            // When no overload fits a call, the compiler's error describes the first. Most code is in double.
            output.AddSource("DoubleExtensions.g.cs", EmitExtensions("DoubleExtensions", "double", overloads));
            output.AddSource("SingleExtensions.g.cs", EmitExtensions("SingleExtensions", "float", overloads));
        });
    }

    private static string EmitExtensions(string className, string element, string[] methods)
    {
        string[] header = [
            $"/// <summary>The generic routines for operators on <see cref=\"{element}\"/>, "
                + "so that calls need no type arguments.</summary>",
            $"public static class {className}"];
        return Emit(header, element, methods);
    }

    private static string Emit(string[] header, string element, string[] methods)
    {
        var writer = new IndentedWriter();
        writer.Line("using System.ComponentModel;");
        writer.Line("using System.Runtime.CompilerServices;");
        writer.Line();
        writer.Line("namespace RandSimd;");
        writer.Line();
        using (writer.Block(string.Join("\n", header)))
        {
            foreach (string line in string.Join("\n\n", methods.OrderBy(m => m, StringComparer.Ordinal)).Split('\n'))
            {
                bool isDoc = line.StartsWith("///", StringComparison.Ordinal);
                writer.Line(isDoc ? line : ElementType.Replace(line, element));
            }
        }

        return writer.ToString();
    }
}
