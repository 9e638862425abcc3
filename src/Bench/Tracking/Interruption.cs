using System.Runtime.InteropServices;

namespace RandSimd.Bench;

/// <summary>Turns the first Ctrl+C or SIGTERM into an exception at the next check, so that what is on disk gets removed. A second ends the process at once.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly PosixSignalRegistration[] _registrations;
    private int _signals;

    public Interruption() => _registrations = Array.ConvertAll(
        [PosixSignal.SIGINT, PosixSignal.SIGTERM], signal => PosixSignalRegistration.Create(signal, context => context.Cancel = Interlocked.Increment(ref _signals) == 1));

    public void Check()
    {
        if (Volatile.Read(ref _signals) > 0)
        {
            throw new InvalidOperationException("Interrupted.");
        }
    }

    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());
}
