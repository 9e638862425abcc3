using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace RandSimd.Bench;

/// <summary>A Python process that holds the same input and times one run on request, so that runs can alternate with ours.</summary>
internal sealed class PythonPeer : IDisposable
{
    // A distribution's SciPy often belongs to the system's interpreter rather than the one on the path.
    private static readonly string[] Interpreters = ["python3", "/usr/bin/python3"];

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("randsimd-");
    private readonly Process? _process;

    public PythonPeer(string work, StoredMatrix<double> a, double[] input, string file = "")
    {
        Save<double>("input", input);
        Save("values", (a is CsrMatrix<double> sparse ? sparse.Values : ((DenseMatrix<double>)a).Values).Span);
        if (a is CsrMatrix<double> csr)
        {
            Save("offsets", csr.RowOffsets.Span);
            Save("indices", csr.ColumnIndices.Span);
        }

        foreach (string interpreter in Interpreters)
        {
            _process = TryStart(interpreter, work, file);
            Label = _process?.StandardOutput.ReadLine();
            if (Label is not null)
            {
                return;
            }

            _process?.Dispose();
            _process = null;
        }
    }

    /// <summary>The peer's name and version; null if it is not installed.</summary>
    public string? Label { get; }

    public (double Seconds, double Result) Time()
    {
        _process?.StandardInput.WriteLine();
        string[] answer = (_process?.StandardOutput.ReadLine() ?? throw new InvalidOperationException($"{Label} ended: {_process?.StandardError.ReadToEnd()}")).Split(' ');
        return (double.Parse(answer[0], CultureInfo.InvariantCulture), double.Parse(answer[1], CultureInfo.InvariantCulture));
    }

    public void Dispose()
    {
        _process?.StandardInput.Close();
        _process?.WaitForExit();
        _process?.Dispose();
        _folder.Delete(recursive: true);
    }

    private void Save<T>(string name, ReadOnlySpan<T> values)
        where T : struct => File.WriteAllBytes(Path.Combine(_folder.FullName, name), MemoryMarshal.AsBytes(values));

    private Process? TryStart(string interpreter, string work, string file)
    {
        var start = new ProcessStartInfo(interpreter, [Path.Combine(AppContext.BaseDirectory, "Peers", "peer.py"), work, _folder.FullName, file])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["OPENBLAS_NUM_THREADS"] = "1", ["OMP_NUM_THREADS"] = "1" },
        };

        // OpenBLAS is to choose its own kernel.
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        try
        {
            return Process.Start(start);
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
