using System.Buffers;
using System.Runtime.InteropServices;

namespace RandSimd;

/// <summary>Scratch rented for one call. The default value holds nothing.</summary>
internal readonly unsafe struct ScratchLease<T> : IDisposable
    where T : unmanaged
{
    // The shared pool rounds up to a power of two and keeps what it is given, which is too much to leave behind above this.
    private const long MaxPooledBytes = 128 << 20;

    private readonly T[]? _pooled;
    private readonly T* _native;

    public ScratchLease(long length)
    {
        long bytes = checked(length * sizeof(T));
        if (bytes <= MaxPooledBytes)
        {
            _pooled = ArrayPool<T>.Shared.Rent((int)length);
        }
        else
        {
            _native = (T*)NativeMemory.Alloc(checked((nuint)bytes));
        }
    }

    public ref T First => ref _pooled is null ? ref *_native : ref MemoryMarshal.GetArrayDataReference(_pooled);

    public void Dispose()
    {
        if (_pooled is not null)
        {
            ArrayPool<T>.Shared.Return(_pooled);
        }
        else if (_native is not null)
        {
            NativeMemory.Free(_native);
        }
    }
}
