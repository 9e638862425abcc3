namespace RandSimd.Cli;

internal sealed class MatrixFunctionCommand : EstimateCommand
{
    private readonly MatrixFunction _function;
    private readonly Option<double?> _shift;

    public MatrixFunctionCommand(string name, string description, MatrixFunction function, Terminal terminal)
        : base(name, description, terminal, usesLanczos: true)
    {
        _function = function;
        _shift = With(CommonOptions.Number<double>("--shift", "The shift S (default 0).", "that is finite", double.IsFinite));
    }

    protected override void Run<T>(ParseResult call)
    {
        StoredMatrix<T> a = Square(call, Input.ReadMatrix<T>(call));
        MatrixFunction shifted = _function with { Shift = call.GetValue(_shift) ?? 0 };
        Estimate<T>(call, (options, workspace) => a.Function<T, StoredMatrix<T>>(shifted).EstimateTrace(options, workspace));
    }
}
