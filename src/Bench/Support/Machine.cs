using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace RandSimd.Bench;

/// <summary>What a time depends on besides the code.</summary>
internal sealed record Machine(string Cpu, int Cores, int VectorBits, string Runtime)
{
    public static Machine Current { get; } = new(ReadCpu(), Environment.ProcessorCount, Simd.VectorBits, RuntimeInformation.FrameworkDescription);

    public override string ToString() => $"{Cpu}, {Cores} cores, {VectorBits}-bit vectors, {Runtime}";

    private static string ReadCpu()
    {
        if (!X86Base.IsSupported)
        {
            return $"{RuntimeInformation.ProcessArchitecture} CPU";
        }

        // A virtual machine often hides the model's name, so its family is added.
        int[] name = [.. Enumerable.Range(2, 3).Select(leaf => X86Base.CpuId(int.MinValue + leaf, 0)).SelectMany(r => new[] { r.Eax, r.Ebx, r.Ecx, r.Edx })];
        int signature = X86Base.CpuId(1, 0).Eax;
        return $"{System.Text.Encoding.ASCII.GetString(MemoryMarshal.AsBytes(name.AsSpan())).Trim('\0', ' ')} (family {((signature >> 8) & 15) + ((signature >> 20) & 255)})";
    }
}
