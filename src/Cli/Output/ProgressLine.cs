using System.Diagnostics;

namespace RandSimd.Cli;

/// <summary>A percentage on standard error, once work has taken a second. Disposing erases it.</summary>
internal sealed class ProgressLine(Terminal terminal) : IProgress<double>, IDisposable
{
    private readonly long _start = Stopwatch.GetTimestamp();
    private int _shown = -1;

    public double Seconds => Stopwatch.GetElapsedTime(_start).TotalSeconds;

    public void Report(double value)
    {
        if (terminal.ShowsProgress && (int)(100 * value) != _shown && Seconds > 1)
        {
            _shown = (int)(100 * value);
            terminal.Error.Write($"\r{_shown,3}%");
        }
    }

    public void Dispose() => terminal.Error.Write(_shown < 0 ? "" : "\r    \r");
}
