namespace RandSimd.Cli;

internal static class MatrixFunctionCommand
{
    public static Command Create(Terminal terminal, bool logarithm)
    {
        Option<double?> shift = CommonOptions.Number<double>("--shift", "The shift S (default 0).", "that is finite", double.IsFinite);
        Option<int?> steps = StepsOption();
        var command = new EstimateCommand(logarithm ? "logdet" : "traceinv", logarithm ? "log det(A + S·I)." : "The trace of (A + S·I)⁻¹.", terminal) { shift, steps };
        command.SetAction(call => (command.Common.IsSingle(call) ? Run<float> : (Action<EstimateCommand, ParseResult, bool, double, int?>)Run<double>)(
            command, call, logarithm, call.GetValue(shift) ?? 0, call.GetValue(steps)));
        return command;
    }

    public static Option<int?> StepsOption() => CommonOptions.Count("--steps", "Fix the Lanczos steps, which otherwise adapt.");

    private static void Run<T>(EstimateCommand command, ParseResult call, bool logarithm, double shift, int? steps)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        StoredMatrix<T> a = command.Input.ReadMatrix<T>(call);
        if (a.Rows != a.Columns)
        {
            throw new BadDataException(command.Input.Name(call), $"the matrix must be square, but is {a.Rows} × {a.Columns}.");
        }

        command.Run<T>(call, (options, workspace) =>
        {
            ShiftedOperator<T, StoredMatrix<T>> shifted = a.Shift(T.CreateTruncating(shift));
            options = options with { LanczosSteps = steps };
            return logarithm ? shifted.EstimateLogDeterminant(options, workspace) : shifted.EstimateInverseTrace(options, workspace);
        });
    }
}
