namespace RandSimd.Cli;

internal static class TrianglesCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new EstimateCommand("triangles", "The triangles of a graph, and its global clustering coefficient.", terminal);
        command.SetAction(call => (command.Common.IsSingle(call) ? Run<float> : (Action<EstimateCommand, ParseResult>)Run<double>)(command, call));
        return command;
    }

    private static void Run<T>(EstimateCommand command, ParseResult call)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Graph graph = command.Input.ReadGraph(call);
        long wedges = Math.Max(graph.CountWedges(), 1);
        command.Run<T>(call, (options, workspace) => graph.EstimateTriangles(options, workspace), triangles => ("clustering", 3 * triangles.Value / wedges));
    }
}
