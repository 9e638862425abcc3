using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RandSimd.Generators;

/// <summary>Writes the block operator for each struct marked [LinearOperator]. The loops themselves are the library's, specialized for the struct.</summary>
[Generator]
public sealed class LinearOperatorGenerator : IIncrementalGenerator
{
    private const string Library = "global::RandSimd";
    private const string Mark = "[global::System.CodeDom.Compiler.GeneratedCode(\"RandSimd\", \"1\")]";

    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        // Marking two parts of a struct is the compiler's error to report. A second file for it would fail the generator, and so every other operator.
        IncrementalValuesProvider<OperatorModel?> models = context.SyntaxProvider.ForAttributeWithMetadataName(
            OperatorReader.AttributeName,
            static (node, _) => node is TypeDeclarationSyntax,
            static (target, cancellation) => target.TargetSymbol is INamedTypeSymbol { TypeKind: TypeKind.Struct } type
                && OperatorReader.FindMark(type)?.ApplicationSyntaxReference?.GetSyntax(cancellation).Parent?.Parent == target.TargetNode
                ? OperatorReader.Read(type, target.SemanticModel.Compilation).Model
                : null);
        context.RegisterSourceOutput(models, static (output, model) =>
        {
            if (model is not null)
            {
                output.AddSource(model.HintName, Emit(model));
            }
        });
    }

    private static string Emit(OperatorModel model)
    {
        var writer = new IndentedWriter();

        // The user's names bring their warnings with them (obsolete, experimental, lower-case), and the user's pragmas do not reach this file.
        writer.Line("#pragma warning disable");
        if (model.Namespace.Length > 0)
        {
            writer.Line($"namespace {model.Namespace};");
        }

        writer.Line();
        string[] elements = model.Element is null ? ["float", "double"] : [model.Element], declarations = model.Declarations.Split('\n');
        declarations[declarations.Length - 1] += " : " + string.Join(", ", elements.SelectMany(element => Interfaces(model, element)));
        IndentedWriter.Scope[] scopes = [.. declarations.Select(writer.Block)];
        if (model.IsSquare)
        {
            string modifiers = model.IsSizeReadOnly ? "public readonly" : "public";
            Member(writer, "The rows.", $"{modifiers} int Rows => Size;");
            Member(writer, "The columns.", $"{modifiers} int Columns => Size;");
        }

        foreach (string element in elements)
        {
            WriteOperator(writer, model, element);
        }

        Array.ForEach(scopes, scope => scope.Dispose());
        return writer.ToString();
    }

    private static string[] Interfaces(OperatorModel model, string element)
    {
        if (model.HasEntries)
        {
            return [$"{Library}.IEntryOperator<{element}, {model.Self}>", $"{Library}.IEntryOperator<{element}>"];
        }

        string vectors = $"{Library}.IVectorOperator<{element}>";
        return model.HasTranspose ? [vectors, $"{Library}.ITransposableOperator<{element}>"] : [vectors];
    }

    private static void WriteOperator(IndentedWriter writer, OperatorModel model, string element)
    {
        string linear = $"{Library}.ILinearOperator<{element}>", own = Interfaces(model, element)[0], arguments = model.Element is null ? $"<{element}>" : "";
        string scratch = model.HasEntries ? "0" : $"{Library}.VectorOperator.GetScratchLength<{element}>(Rows, Columns, width)";
        writer.Line($"int {linear}.Rows => Rows;");
        writer.Line($"int {linear}.Columns => Columns;");
        if (model.HasEntries)
        {
            foreach (string entries in Interfaces(model, element))
            {
                writer.Line($"{element} {entries}.GetEntry(int row, int column) => Entry{arguments}(row, column);");
            }
        }
        else
        {
            string spans = $"global::System.ReadOnlySpan<{element}> x, global::System.Span<{element}> y";
            string body = model.HasTranspose
                ? $"{{ if (transposed) MultiplyTransposed{arguments}(x, y); else Multiply{arguments}(x, y); }}"
                : $"=> Multiply{arguments}(x, y);";
            writer.Line($"void {own}.MultiplyVector({spans}, bool transposed) {body}");
        }

        // With two element types, this one method cannot be told apart by its parameters.
        if (model.Element is null)
        {
            writer.Line($"long {linear}.GetScratchLength(int width) => {scratch};");
        }
        else
        {
            Member(writer, "The elements of scratch that a product needs.", $"public long GetScratchLength(int width) => {scratch};");
        }

        foreach (bool transposed in model.HasEntries || model.HasTranspose ? new[] { false, true } : [false])
        {
            const string Toolkit = "global::CommunityToolkit.HighPerformance";
            Member(
                writer,
                $"Sets the output to the {(transposed ? "transpose" : "operator")} times the input, of which each column is one vector.",
                $"public readonly void Apply{(transposed ? "Transposed" : "")}({Toolkit}.ReadOnlySpan2D<{element}> input, {Toolkit}.Span2D<{element}> output, {Library}.Workspace<{element}> workspace = default) =>");
            writer.Line($"    {Library}.{(model.HasEntries ? "Entry" : "Vector")}Operator.Apply(this, transposed: {(transposed ? "true" : "false")}, input, output, workspace);");
        }
    }

    private static void Member(IndentedWriter writer, string summary, string code)
    {
        writer.Line($"/// <summary>{summary}</summary>");
        writer.Line(Mark);
        writer.Line(code);
    }
}
