namespace RandSimd;

/// <summary>A folder that a test may fill, and that goes away with it.</summary>
internal sealed class TemporaryFolder : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("randsimd-");

    public string[] Names => [.. _folder.GetFiles().Select(file => file.Name).Order()];

    public string PathOf(string name) => Path.Combine(_folder.FullName, name);

    public void Dispose() => _folder.Delete(recursive: true);
}
