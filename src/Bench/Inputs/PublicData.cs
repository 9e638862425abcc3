namespace RandSimd.Bench;

/// <summary>The public data set that RANDSIMD_DATA names.</summary>
internal static class PublicData
{
    private static readonly string Root = Environment.GetEnvironmentVariable("RANDSIMD_DATA") ?? "";

    public static bool IsAvailable => Root.Length > 0;

    public static string PathOf(string name) => IsAvailable ? Path.Combine(Root, name) : throw new InvalidOperationException($"Set RANDSIMD_DATA to the folder that holds {name}.");
}
