using System.Text.Json;

namespace RandSimd.Tests;

/// <summary>The public data set named by RANDSIMD_DATA. A test that asks for it is skipped, visibly, without it.</summary>
internal static class PublicData
{
    public static string PathOf(string name)
    {
        string? root = Environment.GetEnvironmentVariable("RANDSIMD_DATA");
        Assert.SkipWhen(string.IsNullOrEmpty(root), "RANDSIMD_DATA is not set, so the public data is not available.");
        return Path.Combine(root, name);
    }

    /// <summary>The exact answers recorded for one file.</summary>
    public static JsonElement Truth(string name) => JsonElement.Parse(File.ReadAllBytes(PathOf("truth.json"))).GetProperty(name);
}
