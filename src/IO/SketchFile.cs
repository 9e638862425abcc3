namespace RandSimd.IO;

/// <summary>Saved sketches as files.</summary>
public static class SketchFile
{
    /// <summary>Reads a file, plain or gzipped, that holds exactly one sketch.</summary>
    /// <param name="path">The file.</param>
    /// <exception cref="DataFormatException">It is no sketch, or a damaged one.</exception>
    public static Sketch Read(string path)
    {
        using Source source = Source.Open(path, null);
        return Read(source);
    }

    /// <summary>Reads a file that holds a sketch of a known kind.</summary>
    /// <param name="path">The file.</param>
    /// <exception cref="DataFormatException">It is no sketch, a damaged one, or one of another kind.</exception>
    public static TSketch Read<TSketch>(string path)
        where TSketch : Sketch
    {
        using Source source = Source.Open(path, null);
        Sketch sketch = Read(source);
        return sketch as TSketch ?? throw source.Error($"this is {sketch}, not a {typeof(TSketch).Name}.");
    }

    /// <summary>Writes a file. If that fails, a file that was there stays whole.</summary>
    /// <param name="path">The file.</param>
    /// <param name="sketch">The sketch.</param>
    public static void Write(string path, Sketch sketch)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentNullException.ThrowIfNull(sketch);
        AtomicFile.Write(path, sketch.Save);
    }

    /// <summary>The start of the magic is enough, so that a sketch that is cut short is not read as text.</summary>
    internal static bool Recognizes(Source source) => source.Bytes.Peek(6) is { IsEmpty: false } head && SketchImage.Magic.StartsWith(head);

    internal static Sketch Read(Source source)
    {
        try
        {
            Sketch sketch = Sketch.Load(source.Bytes);
            return source.Bytes.Peek(1).IsEmpty ? sketch : throw source.Error($"more bytes follow the sketch. Sketches are added with merge, not joined end to end.");
        }
        catch (SketchFormatException e)
        {
            throw source.Error($"{e.Message}");
        }
    }
}
