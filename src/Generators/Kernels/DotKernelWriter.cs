namespace RandSimd.Generators;

/// <summary>y = αAx (+ y) for one contiguous vector. With no columns to spread over, the lanes run along the rows of A.</summary>
internal sealed class DotKernelWriter(IndentedWriter writer, KernelTarget target)
{
    private const int TileRows = 8;

    public void Write()
    {
        writer.Line();
        writer.Line(KernelGenerator.Optimized);
        using (writer.Block($"private static void Dot(in DensePanel<{target.Element}> panel)"))
        {
            writer.Line("int row = 0;");
            writer.Line($"for (; panel.Rows - row >= {TileRows}; row += {TileRows}) Dot{TileRows}(panel, row);");
            writer.Line("for (; row < panel.Rows; row++) Dot1(panel, row);");
        }

        WriteTile(TileRows);
        WriteTile(1);
    }

    private void WriteTile(int rows)
    {
        string element = target.Element;
        writer.Line();
        writer.Line(KernelGenerator.Optimized);
        using IndentedWriter.Scope method = writer.Block($"private static void Dot{rows}(in DensePanel<{element}> panel, nint row)");
        writer.Line("nint depth = panel.Depth, k = 0;");
        writer.Line($"{element}* x = panel.X, y = panel.Y + (row * panel.StrideY);");
        writer.Lines(rows, r => $"{element}* a{r} = panel.A + ((row + {r}) * panel.StrideA);");
        writer.Lines(rows, r => $"{target.Vector} c{r} = {target.Zero};");
        using (writer.Block($"for (; k + {target.Lanes} <= depth; k += {target.Lanes})"))
        {
            writer.Line($"{target.Vector} xk = {target.Load("x + k")};");
            writer.Lines(rows, r => $"c{r} = {target.MultiplyAdd(target.Load($"a{r} + k"), "xk", $"c{r}")};");
        }

        writer.Line();
        writer.Lines(rows, r => $"{element} sum{r} = {target.Sum($"c{r}")};");
        using (writer.Block("for (; k < depth; k++)"))
        {
            writer.Lines(rows, r => $"sum{r} += a{r}[k] * x[k];");
        }

        writer.Line();
        writer.Lines(rows, r => $"y[{r} * panel.StrideY] = (panel.Alpha * sum{r}) + (panel.Accumulate ? y[{r} * panel.StrideY] : 0);");
    }
}
