using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RandSimd.Generators;

/// <summary>The forwarders of one [ForEachPrecision] method. It is text alone, so it is cached by value.</summary>
/// <param name="Overload">An extension method, with T left in it for float or double to replace.</param>
/// <param name="Member">A method of Operator&lt;T&gt;; null for a combinator, whose heap form is a class's job.</param>
internal sealed record RoutineText(string Overload, string? Member)
{
    private const string Element = "T";
    private const string HeapOperator = "Operator<T>";

    public static RoutineText Read(MethodDeclarationSyntax method, string owner) =>
        new(WriteOverload(method, owner), WriteMember(method, owner));

    private static string WriteOverload(MethodDeclarationSyntax method, string owner)
    {
        SeparatedSyntaxList<ParameterSyntax> parameters = method.ParameterList.Parameters;
        string arguments = string.Join(", ", parameters.Select(Name));
        return string.Join("\n", [
            .. Docs(method),
            .. Declaration(method, "public static", parameters, fixedTypes: [Element]),
            $"    => {owner}.{method.Identifier.Text}{method.TypeParameterList}({arguments});"]);
    }

    private static string? WriteMember(MethodDeclarationSyntax method, string owner)
    {
        ParameterSyntax receiver = method.ParameterList.Parameters[0];
        string receiverType = $"{receiver.Type}";
        var mention = new Regex($@"\b{Regex.Escape(receiverType)}\b");
        if (mention.IsMatch($"{method.ReturnType}"))
        {
            return null;
        }

        ParameterSyntax[] parameters = [.. method.ParameterList.Parameters.Skip(1)];
        string arguments = string.Join(", ", parameters.Select(Name).Prepend("this"));
        string typeArguments = mention.Replace($"{method.TypeParameterList}", HeapOperator);

        // The receiver is no parameter here.
        string docs = string.Join("\n", Docs(method));
        docs = Regex.Replace(docs, $"\n/// <param name=\"{Name(receiver)}\">.*?</param>", "", RegexOptions.Singleline);
        docs = docs.Replace($"<paramref name=\"{Name(receiver)}\"/>", "this operator");
        return string.Join("\n", [
            docs,
            .. Declaration(method, "public", parameters, fixedTypes: [Element, receiverType]),
            $"    => {owner}.{method.Identifier.Text}{typeArguments}({arguments});"]);
    }

    /// <summary>The attributes, the signature and the constraints, less the type parameters that are fixed.</summary>
    private static IEnumerable<string> Declaration(
        MethodDeclarationSyntax method, string modifiers, IEnumerable<ParameterSyntax> parameters, string[] fixedTypes)
    {
        string[] open = [.. method.TypeParameterList!.Parameters.Select(p => p.Identifier.Text).Except(fixedTypes)];
        string name = method.Identifier.Text + (open.Length > 0 ? $"<{string.Join(", ", open)}>" : "");
        return [
            .. method.AttributeLists.SelectMany(list => list.Attributes)
                .Where(attribute => $"{attribute.Name}" != "ForEachPrecision")
                .Select(attribute => $"[{attribute}]"),
            $"{modifiers} {method.ReturnType} {name}({string.Join(", ", parameters)})",
            .. method.ConstraintClauses.Where(c => open.Contains(c.Name.Identifier.Text)).Select(c => $"    {c}")];
    }

    private static IEnumerable<string> Docs(MethodDeclarationSyntax method) =>
        method.GetLeadingTrivia().ToFullString().Split('\n')
            .Select(line => line.Trim())
            .Where(line => line.StartsWith("///", StringComparison.Ordinal));

    private static string Name(ParameterSyntax parameter) => parameter.Identifier.Text;
}
