namespace RandSimd.IO;

/// <summary>How to read a file.</summary>
public sealed record ReadOptions
{
    /// <summary>Told, one sentence at a time, what was dropped or guessed.</summary>
    public Action<string>? OnNote { get; init; }

    /// <summary>Whether an edge list's first line names its columns; <see langword="null"/> to tell from the content.</summary>
    public bool? HasHeader { get; init; }
}
