using System.Text.Json;

namespace RandSimd.Cli;

/// <summary>A command that reads a file, and computes in the precision asked for, once for each seed.</summary>
internal abstract class DataCommand : Command
{
    protected DataCommand(string name, string description, Terminal terminal, string fileName = "FILE", bool hasLayout = true)
        : base(name, description)
    {
        Terminal = terminal;
        Input = new InputOptions(this, terminal, fileName, hasLayout);
        Common = new CommonOptions(this);
        SetAction(call =>
        {
            try
            {
                (Common.IsSingle(call) ? Run<float> : (Action<ParseResult>)Run<double>)(call);
            }
            catch (ArithmeticException e) when (e is not OverflowException)
            {
                throw BadData(call, e.Message);
            }
        });
    }

    protected Terminal Terminal { get; }

    protected InputOptions Input { get; }

    protected CommonOptions Common { get; }

    protected abstract void Run<T>(ParseResult call)
        where T : unmanaged, IFloatingPointIeee754<T>;

    protected TOption With<TOption>(TOption option)
        where TOption : Option
    {
        Add(option);
        return option;
    }

    protected BadDataException BadData(ParseResult call, string cause) => new(Input.Name(call), cause);

    protected StoredMatrix<T> Square<T>(ParseResult call, StoredMatrix<T> a, bool mayBeEmpty = true)
        where T : unmanaged, IFloatingPointIeee754<T> => a.Rows == a.Columns && (mayBeEmpty || a.Rows > 0)
        ? a
        : throw BadData(call, $"the matrix must be square{(mayBeEmpty ? "" : " and not empty")}, but is {a.Rows} × {a.Columns}.");

    /// <summary>Times the computation for each seed, and prints its report. Making the report, which may write files, is not timed.</summary>
    protected void ForEachSeed<T, TResult>(ParseResult call, Func<ulong, Workspace<T>, TResult> compute, Func<TResult, Report> report)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var pool = new WorkerPool(call.GetValue(Common.Threads) ?? Environment.ProcessorCount);
        foreach (ulong seed in Common.Seeds(call))
        {
            TResult result;
            double seconds;
            using (var progress = new ProgressLine(Terminal))
            {
                result = compute(seed, new Workspace<T> { Pool = pool, Progress = progress });
                seconds = progress.Seconds;
            }

            Print(call, report(result), seed, seconds);
        }
    }

    protected void Print(ParseResult call, Report report, ulong seed, double seconds)
    {
        seed = report.Seed ?? seed;
        if (call.GetValue(Common.Json))
        {
            Terminal.WriteJson(json =>
            {
                report.WriteJson(json);
                json.WriteNumber("seed", seed);
                json.WriteNumber("seconds", seconds);
            });
            return;
        }

        foreach (FormattableString[] lines in report.Lines.Chunk(4096))
        {
            Terminal.Output.WriteLine(string.Join(Terminal.Output.NewLine, lines.Select(FormattableString.Invariant)));
        }

        (report.IsList ? Terminal.Error : Terminal.Output).WriteLine(FormattableString.Invariant($"  {report.Cost}, {seconds:G3} s, seed {seed}"));
    }
}

/// <summary>One result, as lines for people with what it cost, and as JSON members.</summary>
internal sealed record Report(IEnumerable<FormattableString> Lines, string Cost, Action<Utf8JsonWriter> WriteJson)
{
    /// <summary>The lines may be piped on, so the cost goes to standard error.</summary>
    public bool IsList { get; init; }

    /// <summary>A saved sketch's own, which stands in for the one asked for.</summary>
    public ulong? Seed { get; init; }
}
