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
                if (TryWriteSpecial(path, write))
                {
                    continue;
                }

                string target = Resolve(path), temporary = Path.Combine(Path.GetDirectoryName(target) ?? "", $".{Path.GetRandomFileName()}.tmp");
                using FileStream stream = Create(temporary, path);
                written.Add((temporary, target));
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                }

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

    /// <summary>A rename would destroy a pipe or a device. .NET does not tell them from empty files, except that they cannot be truncated.</summary>
    private static bool TryWriteSpecial(string path, Action<Stream> write)
    {
        if (new FileInfo(Resolve(path)) is { Exists: true, Length: > 0 } || !File.Exists(path))
        {
            return false;
        }

        using FileStream? stream = OpenIfSpecial(path);
        if (stream is not null)
        {
            write(stream);
        }

        return stream is not null;
    }

    private static FileStream? OpenIfSpecial(string path)
    {
        FileStream? stream = null;
        try
        {
            stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 1 << 16);
            stream.SetLength(stream.Length);
            stream.Dispose();
            return null;
        }
        catch (Exception e) when (e is IOException or NotSupportedException or UnauthorizedAccessException)
        {
            return stream;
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
