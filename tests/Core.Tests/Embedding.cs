namespace RandSimd.Tests;

/// <summary>The promise that every routine makes to a service.</summary>
internal static class Embedding
{
    /// <summary>With dirty scratch of exactly the length named, a call allocates nothing, and gives the same bits as on two threads with none.</summary>
    public static void AssertClean<T, TResult>(long scratchLength, Func<Workspace<T>, TResult> run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var pool = new WorkerPool(2) { MinWorkPerPart = 1 << 12 };
        TResult shared = run(new() { Pool = pool });
        T[] scratch = new T[scratchLength];
        Array.Fill(scratch, T.NaN);
        long before = GC.GetAllocatedBytesForCurrentThread();
        TResult alone = run(new(scratch));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(shared, alone);
    }
}
