namespace RandSimd.IO;

/// <summary>Writes beside a file and then renames, so that a failure leaves what was there whole.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write) => Write([(path, write)]);

    /// <summary>Writes several files, and replaces none until all are written.</summary>
    public static void Write(IReadOnlyList<(string Path, Action<Stream> Write)> files)
    {
        var written = new List<(string Temporary, string Target)>();
        try
        {
            foreach ((string path, Action<Stream> write) in files)
            {
                string target = Resolve(path), temporary = Path.Combine(Path.GetDirectoryName(target) ?? "", $".{Path.GetRandomFileName()}.tmp");
                using FileStream stream = Create(temporary, path);
                written.Add((temporary, target));
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            written.ForEach(file => File.Move(file.Temporary, file.Target, overwrite: true));
        }
        finally
        {
            written.ForEach(file => File.Delete(file.Temporary));
        }
    }

    /// <summary>A link stays a link: its target is what gets replaced.</summary>
    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        return Directory.Exists(path) ? throw new IOException($"{path}: it is a folder, so it cannot be written.")
            : file.LinkTarget is null ? file.FullName
            : file.ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? file.FullName;
    }

    private static FileStream Create(string temporary, string path)
    {
        try
        {
            return new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.None, 1 << 16);
        }
        catch (Exception e) when (e is DirectoryNotFoundException or UnauthorizedAccessException)
        {
            throw new IOException($"{path}: its folder {(e is DirectoryNotFoundException ? "does not exist" : "cannot be written")}.", e);
        }
    }
}
