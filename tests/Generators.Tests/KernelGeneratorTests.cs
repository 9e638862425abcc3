using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace RandSimd.Generators.Tests;

public class KernelGeneratorTests
{
    [Fact]
    public void TheEmittedKernelsMatchTheSnapshot()
    {
        GeneratedSourceResult[] sources = Run("namespace RandSimd; struct KernelSet<T>;");
        Assert.Equal(8, sources.Length);

        // One description yields every file, so one stands for all. After an intended change, copy the received file over it.
        string emitted = sources.Single(source => source.HintName == "DoubleKernels256.g.cs").SourceText.ToString();
        File.WriteAllText(Path.Combine(AppContext.BaseDirectory, "DoubleKernels256.received.txt"), emitted);
        Assert.Equal(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "DoubleKernels256.verified.txt")), emitted);
    }

    [Fact]
    public void OtherAssembliesGetNothing() => Assert.Empty(Run("class Other;"));

    private static GeneratedSourceResult[] Run(string source) =>
        [.. CSharpGeneratorDriver.Create(new KernelGenerator()).RunGenerators(CSharpCompilation.Create("Any", [CSharpSyntaxTree.ParseText(source)])).GetRunResult().Results[0].GeneratedSources];
}
