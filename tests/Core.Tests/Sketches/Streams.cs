namespace RandSimd.Tests;

/// <summary>Test streams, and what the tests of every kind of sketch need.</summary>
internal static class Streams
{
    /// <summary>Distinct keys with their totals.</summary>
    public static (long[] Keys, long[] Counts) Of(string kind, int size = 2000) => (
        [.. Enumerable.Range(0, size).Select(i => kind == "progression" ? (long)i << 32 : i)],
        [.. Enumerable.Range(0, size).Select(i => kind == "zipf" ? 100_000L / (i + 1) : 7)]);

    public static byte[] Image(this Sketch sketch)
    {
        byte[] image = new byte[sketch.SavedLength];
        Assert.Equal(image.Length, sketch.Save(image));
        return image;
    }

    public static void AssertNoAllocation(Action action)
    {
        action();
        long before = GC.GetAllocatedBytesForCurrentThread();
        action();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
