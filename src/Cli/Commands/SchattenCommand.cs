namespace RandSimd.Cli;

internal sealed class SchattenCommand : EstimateCommand
{
    private readonly Option<double?> _p;

    public SchattenCommand(Terminal terminal)
        : base("schatten", "The Schatten norm of a matrix of any shape.", terminal, usesLanczos: true) =>
        _p = With(CommonOptions.Unbounded("--p", "1 is the nuclear norm, 2 the Frobenius norm and inf the spectral norm.", "above 0 and up to 1000, or inf", p => p is (> 0 and <= 1000) or double.PositiveInfinity));

    protected override void Run<T>(ParseResult call)
    {
        double p = call.GetValue(_p).GetValueOrDefault();
        StoredMatrix<T> a = Input.ReadMatrix<T>(call);
        Estimate<T>(call, (options, workspace) => double.IsFinite(p) ? a.EstimateSchattenNorm(p, options, workspace) : a.EstimateSpectralNorm(options, workspace));
    }
}
