using System.Runtime.Intrinsics;

namespace RandSimd;

/// <summary>The vector instructions that the kernels use in this process.</summary>
public static class Simd
{
    /// <summary>512, 256 or 128; 0 without hardware vectors.</summary>
    public static int VectorBits =>
        Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : Vector128.IsHardwareAccelerated ? 128 : 0;

    internal static bool HasEightLanes => System.Runtime.Intrinsics.X86.Avx512F.IsSupported && VectorBits == 512;
}
