namespace RandSimd.IO;

/// <summary>A file cannot be read as what it should be. The message gives the file, the line, the column and the cause.</summary>
public sealed class DataFormatException : FormatException
{
    internal DataFormatException(string fileName, long line, int column, FormattableString cause)
        : base(FormattableString.Invariant($"{fileName}{(line > 0 ? $", line {line}" : "")}{(column > 0 ? $", column {column}" : "")}: ") + FormattableString.Invariant(cause))
    {
        FileName = fileName;
        Line = line;
        Column = column;
    }

    /// <summary>The file's path, or the name given to the stream.</summary>
    public string FileName { get; }

    /// <summary>The line, from 1; 0 if the fault is not on one line.</summary>
    public long Line { get; }

    /// <summary>The field within the line, from 1; 0 if the fault is not in one field.</summary>
    public int Column { get; }
}
