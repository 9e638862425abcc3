namespace RandSimd.Cli;

internal static class EstradaCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<int?> steps = MatrixFunctionCommand.StepsOption();
        var command = new EstimateCommand("estrada", "The Estrada index of a graph, tr exp B, and its logarithm.", terminal) { steps };
        command.SetAction(call => (command.Common.IsSingle(call) ? Run<float> : (Action<EstimateCommand, ParseResult, int?>)Run<double>)(command, call, call.GetValue(steps)));
        return command;
    }

    private static void Run<T>(EstimateCommand command, ParseResult call, int? steps)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        StoredMatrix<T> b = command.Input.Kind(call) == "matrix" ? command.Input.ReadMatrix<T>(call) : command.Input.ReadGraph(call).ToMatrix<T>();
        if (b.Rows != b.Columns || b.Rows == 0)
        {
            throw new BadDataException(command.Input.Name(call), $"the matrix must be square and not empty, but is {b.Rows} × {b.Columns}.");
        }

        double logValue = 0;
        command.Run<T>(
            call,
            (options, workspace) =>
            {
                Estimate log = b.EstimateLogEstradaIndex(options with { LanczosSteps = steps }, workspace);
                logValue = log.Value;
                return log with { Value = Math.Exp(log.Value), Low = Math.Exp(log.Low), High = Math.Exp(log.High) };
            },
            _ => ("logValue", logValue));
    }
}
