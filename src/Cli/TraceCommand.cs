namespace RandSimd.Cli;

internal static class TraceCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<int?> power = CommonOptions.Number<int>("--power", "The power P (default 1).", "of at least 0, and whole", p => p >= 0);
        var gram = new Option<bool>("--gram") { Description = "Take the trace of (AᵀA)^P; A may be rectangular." };
        var command = new EstimateCommand("trace", "The trace of A^P.", terminal) { power, gram };
        command.SetAction(call => (command.Common.IsSingle(call) ? Run<float> : (Action<EstimateCommand, ParseResult, int, bool>)Run<double>)(
            command, call, call.GetValue(power) ?? 1, call.GetValue(gram)));
        return command;
    }

    private static void Run<T>(EstimateCommand command, ParseResult call, int power, bool gram)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        StoredMatrix<T> a = command.Input.ReadMatrix<T>(call);
        if (!gram && a.Rows != a.Columns)
        {
            throw new BadDataException(command.Input.Name(call), $"a trace needs a square matrix, but this is {a.Rows} × {a.Columns}. --gram takes any shape.");
        }

        command.Run<T>(call, (options, workspace) => gram
            ? a.Gram<T, StoredMatrix<T>>().Power<T, GramOperator<T, StoredMatrix<T>>>(power).EstimateTrace(options, workspace)
            : a.Power<T, StoredMatrix<T>>(power).EstimateTrace(options, workspace));
    }
}
