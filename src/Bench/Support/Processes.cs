using System.Diagnostics;

namespace RandSimd.Bench;

internal static class Processes
{
    /// <summary>This program's assembly, which <c>dotnet</c> starts.</summary>
    public static string Self => typeof(Processes).Assembly.Location;

    /// <summary>Runs a program to its end, and returns what it printed. A failure throws with that.</summary>
    public static string Run(string program, params IEnumerable<string> arguments)
    {
        using var process = new Conversation(new(program, arguments));
        return process.Finish();
    }
}

/// <summary>A child process that answers each line with a line, so that its runs can alternate with others.</summary>
internal sealed class Conversation : IDisposable
{
    private readonly Process _process;
    private readonly Task<string> _errors;

    public Conversation(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = Process.Start(start) ?? throw new InvalidOperationException($"{start.FileName} did not start.");
        _errors = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>Keeps the process on one of the cores that this one may use, where the system allows that.</summary>
    public void Pin(int core)
    {
        if (OperatingSystem.IsLinux() || OperatingSystem.IsWindows())
        {
            long allowed = _process.ProcessorAffinity;
            int[] cores = [.. Enumerable.Range(0, 64).Where(bit => ((allowed >> bit) & 1) != 0)];
            _process.ProcessorAffinity = (nint)(1L << cores[core % cores.Length]);
        }
    }

    public string Listen() => _process.StandardOutput.ReadLine() ?? throw Failure("");

    public string Ask(string line)
    {
        _process.StandardInput.WriteLine(line);
        return Listen();
    }

    public string Finish()
    {
        _process.StandardInput.Close();
        string output = _process.StandardOutput.ReadToEnd();
        _process.WaitForExit();
        return _process.ExitCode == 0 ? output : throw Failure(output);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private InvalidOperationException Failure(string output) =>
        new($"{_process.StartInfo.FileName} {string.Join(' ', _process.StartInfo.ArgumentList)} failed:\n{output}{_errors.Result}".TrimEnd());
}
