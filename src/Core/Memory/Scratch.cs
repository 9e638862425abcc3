using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>The lengths, in elements of <typeparamref name="T"/>, that the workspace's Take methods use up.</summary>
internal static class Scratch<T>
    where T : unmanaged
{
    /// <summary>A cache line, and the widest vector.</summary>
    public const int Alignment = 64;

    public static long Block(long rows, long columns) => Of<T>(checked(rows * columns));

    public static long Doubles(long rows, long columns = 1) => Of<double>(checked(rows * columns));

    public static long Of<TItem>(long count)
        where TItem : unmanaged
    {
        long lines = checked((count * Unsafe.SizeOf<TItem>()) + Alignment - 1) / Alignment;
        return (lines + 1) * (Alignment / Unsafe.SizeOf<T>());
    }
}
