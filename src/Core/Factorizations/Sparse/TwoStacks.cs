using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Plans two stacks that grow towards each other in one buffer. A child uses the one that its parent does not, so each
/// can be freed while the other is in use, and nothing is moved. A negative place counts from the buffer's end.
/// </summary>
internal struct TwoStacks
{
    private long _low;
    private long _high;

    /// <summary>The length that the buffer needs.</summary>
    public long Peak { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Push(bool high, long length)
    {
        (high ? ref _high : ref _low) += length;
        Peak = Math.Max(Peak, _low + _high);
        return high ? -_high : _low - length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pop(bool high, long length) => (high ? ref _high : ref _low) -= length;
}
