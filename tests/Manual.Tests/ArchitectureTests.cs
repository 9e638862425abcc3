using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace RandSimd.Manual.Tests;

/// <summary>The code against what the architecture page says of it.</summary>
public partial class ArchitectureTests
{
    private static readonly string Page = Checkout.Read("docs/architecture.md");
    private static readonly string[] Layers = [.. FolderRow().Matches(Page).Select(row => row.Groups[1].Value)];

    [Fact]
    public void ThePageListsEveryProjectAndEveryFolderOfCore()
    {
        Assert.Equal(Checkout.Files("src/Core", "*.cs").Select(FolderOf).Distinct(), Layers.Order(StringComparer.Ordinal));
        Assert.All(Checkout.Files("src", "*.csproj"), project => Assert.Contains($"| `src/{project.Split('/')[1]}` |", Page, StringComparison.Ordinal));
    }

    [Fact]
    public void AFolderUsesOnlyThoseAboveIt()
    {
        SyntaxTree[] sources = Parse("src/Core");
        CSharpCompilation core = Checkout.Compile(sources, OutputKind.DynamicallyLinkedLibrary, "System.Numerics", "CommunityToolkit.HighPerformance");
        (string File, string Used)[] uses = [.. sources.AsParallel().SelectMany(source =>
        {
            SemanticModel model = core.GetSemanticModel(source);
            return source.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
                .Select(name => model.GetSymbolInfo(name).Symbol).Where(symbol => symbol is not INamespaceSymbol)
                .Select(symbol => symbol?.Locations.FirstOrDefault()?.SourceTree?.FilePath).OfType<string>().Distinct().Select(used => (source.FilePath, used));
        })];
        Assert.Contains(("src/Core/Estimates/TriangleEstimation.cs", "src/Core/Graphs/Graph.cs"), uses);
        string upward = string.Join(", ", uses.Where(use => Array.IndexOf(Layers, FolderOf(use.Used)) > Array.IndexOf(Layers, FolderOf(use.File))));
        Assert.True(upward.Length == 0, upward);
    }

    [Fact]
    public void PointersStayWhereThePageSays()
    {
        string fence = Page[Page.IndexOf("## Unsafe code", StringComparison.Ordinal)..].Split("\n## ")[0];
        string[] files = [.. Parse("src").Where(source => source.GetRoot().DescendantTokens().Any(token => token.IsKind(SyntaxKind.UnsafeKeyword))).Select(source => source.FilePath)];
        Assert.Contains("src/Core/Kernels/DenseProduct.cs", files);
        Assert.All(files, file => Assert.Matches($"`({FolderOf(file)}|{Path.GetFileNameWithoutExtension(file)})`", fence));
    }

    private static string FolderOf(string file) => file.Split('/')[2];

    private static SyntaxTree[] Parse(string folder) => [.. Checkout.Files(folder, "*.cs").Select(file => CSharpSyntaxTree.ParseText(Checkout.Read(file), path: file))];

    [GeneratedRegex(@"^\| `([A-Z]\w+)` \|", RegexOptions.Multiline)]
    private static partial Regex FolderRow();
}
