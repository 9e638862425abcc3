namespace RandSimd.IO;

/// <summary>How to read a file.</summary>
public sealed record ReadOptions
{
    /// <summary>Told, one sentence at a time, what was dropped or guessed.</summary>
    public Action<string>? OnNote { get; init; }

    /// <summary>Whether a table or an edge list has a line that names its columns; <see langword="null"/> to tell from the content.</summary>
    public bool? HasHeader { get; init; }

    /// <summary>Whether its first column names the rows; <see langword="null"/> to tell from the content.</summary>
    public bool? HasRowNames { get; init; }

    /// <summary>The ASCII character between its fields, where a space stands for any run of blanks; <see langword="null"/> to tell from the content.</summary>
    public char? Separator
    {
        get;
        init => field = value is null or '\t' or (>= ' ' and <= '~' and not '"') ? value : throw new ArgumentOutOfRangeException(nameof(value), "The separator must be a tab or a printable ASCII character other than a quote.");
    }

    /// <summary>Whether a table's decimal mark is a comma; <see langword="null"/> to tell from the content.</summary>
    public bool? DecimalComma { get; init; }
}
