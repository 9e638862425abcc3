namespace RandSimd.Bench;

/// <summary>The checkout that this program was built in.</summary>
internal static class Repository
{
    public static string PathOf(string name)
    {
        for (DirectoryInfo? folder = new(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "RandSimd.sln")))
            {
                return Path.Combine(folder.FullName, name);
            }
        }

        throw new InvalidOperationException("This command needs the checkout that it was built in, and no RandSimd.sln lies above it.");
    }

    public static string Git(params IEnumerable<string> arguments) => Processes.Run("git", ["-C", PathOf(""), .. arguments]).Trim();
}

internal sealed class TemporaryFolder : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("randsimd-");

    public string PathOf(string name) => Path.Combine(_folder.FullName, name);

    public void Dispose() => _folder.Delete(recursive: true);
}
