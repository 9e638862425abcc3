using RandSimd.IO;

namespace RandSimd.Cli;

/// <summary>A command's input file, and the flags that say how to read it.</summary>
internal sealed class InputOptions
{
    private readonly Argument<string> _file = new("FILE") { Description = "The input, plain or gzipped; - is standard input." };
    private readonly Option<string> _as = new Option<string>("--as") { Description = "Read the file as a graph or as a matrix." }.AcceptOnlyFromAmong("graph", "matrix");
    private readonly Option<bool> _header = new("--header") { Description = "An edge list's first line names its columns." };
    private readonly Option<bool> _noHeader = new("--no-header") { Description = "An edge list's first line is an edge." };
    private readonly Terminal _terminal;

    public InputOptions(Command command, Terminal terminal)
    {
        _terminal = terminal;
        command.Add(_file);
        command.Add(_as);
        command.Add(_header);
        command.Add(_noHeader);
    }

    public string Name(ParseResult call) => call.GetRequiredValue(_file) is not "-" and var path ? path : "standard input";

    public string? Kind(ParseResult call) => call.GetValue(_as);

    public Content Load(ParseResult call)
    {
        string path = call.GetRequiredValue(_file);
        if (call.GetValue(_header) && call.GetValue(_noHeader))
        {
            throw new ArgumentException("--header and --no-header exclude each other.");
        }

        if (path.StartsWith("--", StringComparison.Ordinal) && !File.Exists(path))
        {
            throw new ArgumentException($"there is no flag {path}.");
        }

        using FileStream? file = path == "-" ? null
            : Path.Exists(path) && !Directory.Exists(path) ? File.OpenRead(path)
            : throw new BadDataException(path, "there is no such file.");
        return new Content(file ?? _terminal.Input, Name(call), new ReadOptions
        {
            OnNote = note => _terminal.Error.WriteLine($"note: {note}"),
            HasHeader = call.GetValue(_header) ? true : call.GetValue(_noHeader) ? false : null,
        });
    }

    public Graph ReadGraph(ParseResult call)
    {
        Content content = Load(call);
        return Kind(call) == "matrix" && !content.IsNpy && !content.IsMatrixMarket
            ? throw content.Error($"--as matrix needs a Matrix Market or .npy file.")
            : GraphFile.Read(content, knownToBeGraph: true);
    }

    public StoredMatrix<T> ReadMatrix<T>(ParseResult call)
        where T : unmanaged, IFloatingPointIeee754<T> => Kind(call) == "graph" ? ReadGraph(call).ToMatrix<T>() : MatrixFile.Read<T>(Load(call));
}
