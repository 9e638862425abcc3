using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace RandSimd.Manual.Tests;

/// <summary>The repository's files, and a compiler for what is in them.</summary>
internal static class Checkout
{
    private static readonly string Root = Path.GetFullPath(typeof(Checkout).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(data => data.Key == "Checkout").Value ?? "");

    private static readonly MetadataReference[] Assemblies =
        [.. ((string?)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") ?? "").Split(Path.PathSeparator).Select(path => MetadataReference.CreateFromFile(path))];

    public static IEnumerable<string> Pages => ["README.md", .. Files("docs", "*.md"), .. Files("src", "README.md")];

    public static string PathOf(string name) => Path.Combine(Root, name);

    public static string Read(string name) => File.ReadAllText(PathOf(name));

    /// <summary>Their names from the root, with forward slashes.</summary>
    public static IEnumerable<string> Files(string folder, string pattern) =>
        Directory.EnumerateFiles(PathOf(folder), pattern, SearchOption.AllDirectories).Select(path => Path.GetRelativePath(Root, path).Replace('\\', '/')).Order(StringComparer.Ordinal);

    /// <summary>With the implicit usings of a new project, and those named.</summary>
    public static CSharpCompilation Compile(IEnumerable<SyntaxTree> sources, OutputKind kind, params string[] usings) => CSharpCompilation.Create(
        $"Example{Guid.NewGuid():N}",
        [.. sources, CSharpSyntaxTree.ParseText(string.Concat("System System.Collections.Generic System.IO System.Linq System.Threading System.Threading.Tasks".Split(' ').Concat(usings).Select(name => $"global using {name};")))],
        Assemblies,
        new(kind, allowUnsafe: true, nullableContextOptions: NullableContextOptions.Enable));
}
