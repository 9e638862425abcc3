using RandSimd.IO;

namespace RandSimd.Cli;

internal sealed class SvdCommand : DataCommand
{
    private static readonly Dictionary<string, SvdMethod> Methods = new()
    {
        ["auto"] = SvdMethod.Auto,
        ["projection"] = SvdMethod.Projection,
        ["krylov"] = SvdMethod.Krylov,
        ["norm-sampling"] = SvdMethod.NormSampling,
        ["leverage"] = SvdMethod.Leverage,
        ["adaptive"] = SvdMethod.Adaptive,
        ["exact"] = SvdMethod.Exact,
    };

    private readonly Option<int?> _rank;
    private readonly Option<string> _method;
    private readonly Option<int?> _samples;
    private readonly Option<int?> _oversample;
    private readonly Option<int?> _iterations;
    private readonly Option<double?> _tolerance;
    private readonly Option<bool> _center;
    private readonly Option<string> _out;

    public SvdCommand(Terminal terminal)
        : base("svd", "The largest singular values and their vectors; with --center, principal components.", terminal)
    {
        _rank = With(CommonOptions.Required(CommonOptions.Count("--rank", "How many.")));
        _method = With(new Option<string>("--method") { Description = "The method (default auto)." }.AcceptOnlyFromAmong([.. Methods.Keys]));
        _samples = With(CommonOptions.Count("--samples", "The columns that a sampling method draws."));
        _oversample = With(CommonOptions.Number<int>("--oversample", "The vectors carried beyond the rank (default 10).", "of at least 0, and whole", n => n >= 0));
        _iterations = With(CommonOptions.Number<int>("--iterations", "The power steps, the rounds, or the most Krylov steps.", "of at least 0, and whole", n => n >= 0));
        _tolerance = With(CommonOptions.Number<double>("--tol", "Krylov's residual, as a share of each value (default 0.01).", "between 0 and 1", x => x is > 0 and < 1));
        _center = With(new Option<bool>("--center") { Description = "Subtract each column's mean." });
        _out = With(new Option<string>("--out") { Description = "Write PREFIX.u.npy, PREFIX.s.npy and PREFIX.vt.npy; with --center, PREFIX.mean.npy too.", HelpName = "PREFIX" });
    }

    protected override void Run<T>(ParseResult call)
    {
        StoredMatrix<T> a = Input.ReadMatrix<T>(call);
        int asked = call.GetValue(_rank).GetValueOrDefault(), rank = Math.Min(asked, Math.Min(a.Rows, a.Columns));
        if (rank == 0)
        {
            throw BadData(call, $"the matrix is {a.Rows} × {a.Columns}, so it has no singular values.");
        }

        if (rank < asked)
        {
            Terminal.Error.WriteLine($"note: a {a.Rows} × {a.Columns} matrix has only {rank} singular values.");
        }

        var options = new SvdOptions
        {
            Method = Methods[call.GetValue(_method) ?? "auto"],
            Samples = call.GetValue(_samples),
            Oversampling = call.GetValue(_oversample),
            Iterations = call.GetValue(_iterations),
            RelativeTolerance = call.GetValue(_tolerance),
            Center = call.GetValue(_center),
        };
        ForEachSeed<T, Svd<T>>(call, (seed, workspace) => a.TruncatedSvd(rank, options with { Seed = seed }, workspace), svd => Describe(svd, call.GetValue(_out)));
    }

    private static Report Describe<T>(Svd<T> svd, string? prefix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (prefix is not null)
        {
            (string, Action<Stream>)[] files =
            [
                (prefix + ".u.npy", stream => NpyWriter.Write(stream, svd.U)),
                (prefix + ".s.npy", stream => NpyWriter.WriteVector(stream, svd.SingularValues.Span)),
                (prefix + ".vt.npy", stream => NpyWriter.Write(stream, svd.Vt)),
                (prefix + ".mean.npy", stream => NpyWriter.WriteVector(stream, svd.Means.Span)),
            ];
            AtomicFile.Write(svd.Means.IsEmpty ? files[..^1] : files);
        }

        double[] values = [.. svd.SingularValues.ToArray().Select(double.CreateTruncating)];
        SvdSummary summary = svd.Summary;
        (string method, string status) = (Methods.First(pair => pair.Value == summary.Method).Key, summary.Status.ToString().ToLowerInvariant());
        IEnumerable<FormattableString> lines = values.Select(FormattableString (value, i) => $"{i + 1,4}  {value:G7}");
        return new Report([$"singular values:", .. lines, $"residual: {summary.Residual.Value:G7}"], $"{method}, {summary.Iterations} iterations, status {status}", json =>
        {
            json.WriteNumbers("singularValues", values);
            json.WriteNumberOrNull("residual", summary.Residual.Value);
            json.WriteString("method", method);
            json.WriteNumber("iterations", summary.Iterations);
            json.WriteString("status", status);
        });
    }
}
