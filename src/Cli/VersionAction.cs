using System.CommandLine.Invocation;
using System.Runtime.CompilerServices;

namespace RandSimd.Cli;

/// <summary>Prints the version, and the vector width, which a native binary has fixed in it.</summary>
internal sealed class VersionAction : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        string build = RuntimeFeature.IsDynamicCodeSupported ? "JIT" : "Native AOT";
        parseResult.InvocationConfiguration.Output.WriteLine($"{typeof(VersionAction).Assembly.GetName().Version?.ToString(3)} ({Simd.VectorBits}-bit vectors, {build})");
        return 0;
    }
}
