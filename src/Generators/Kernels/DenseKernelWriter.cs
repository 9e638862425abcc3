namespace RandSimd.Generators;

/// <summary>
/// Y = αAX (+ Y) for one panel of columns. A tile of Y stays in registers while entries of A are broadcast against
/// rows of X, so A is read in place, plain or transposed. Every tile shape adds in the same order, which is why the
/// result does not depend on how rows are shared among threads.
/// </summary>
internal sealed class DenseKernelWriter(IndentedWriter writer, KernelTarget target, bool transposed)
{
    private string Name => transposed ? "DenseTransposed" : "Dense";

    private string Panel => $"in DensePanel<{target.Element}> panel";

    public void Write()
    {
        WriteDispatch();
        for (int vectors = 1; vectors <= target.TileRows.Length; vectors++)
        {
            foreach (int rows in TileHeights(vectors))
            {
                WriteTile(rows, vectors);
            }
        }
    }

    /// <summary>The widest tile once more, for factors that were copied together: its strides are constants.</summary>
    public void WritePacked()
    {
        const int Unrolled = 4;
        int vectors = target.TileRows.Length, rows = target.TileRows[vectors - 1], width = vectors * target.Lanes;
        writer.Line();
        writer.Line(KernelGenerator.Optimized);
        using IndentedWriter.Scope method = writer.Block($"private static void Packed({Panel})");
        writer.Line($"const nint row = 0, last = {width - target.Lanes};");
        writer.Line($"{target.Element}* a = panel.A, x = panel.X, ahead = panel.Y + {width - 1};");

        // A row of Y may start within a cache line, whose rest the tile before this one has fetched.
        using (writer.Block($"for (int r = 0; Sse.IsSupported && r < {rows}; r++, ahead += panel.StrideY)"))
        {
            writer.Lines(target.CacheLines(vectors), line => $"Sse.Prefetch0((byte*)ahead - {64 * line});");
        }

        WriteZeros(rows, vectors);
        writer.Line("int depth = panel.Depth;");
        foreach (int steps in new[] { Unrolled, 1 })
        {
            using IndentedWriter.Scope loop = writer.Block(
                $"for (; depth >= {steps}; depth -= {steps}, a += {steps * rows}, x += {steps * width})");
            writer.Line($"{target.Vector} entry, {string.Join(", ", Enumerable.Range(0, vectors).Select(v => $"x{v}"))};");
            for (int k = 0; k < steps; k++)
            {
                writer.Lines(vectors, v => $"x{v} = {target.Load($"x + {(k * width) + (v * target.Lanes)}")};");
                for (int r = 0; r < rows; r++)
                {
                    writer.Line($"entry = {target.Broadcast($"a[{(k * rows) + r}]")};");
                    writer.Lines(vectors, v => $"c{r}{v} = {target.MultiplyAdd("entry", $"x{v}", $"c{r}{v}")};");
                }
            }
        }

        WriteResult(rows, vectors);
    }

    private int[] TileHeights(int vectors) => [target.TileRows[vectors - 1], 4, 2, 1];

    private void WriteDispatch()
    {
        writer.Line();
        writer.Line(KernelGenerator.Optimized);
        using IndentedWriter.Scope method = writer.Block($"private static void {Name}({Panel})");
        writer.Line("int row = 0;");
        using IndentedWriter.Scope choice = writer.Block($"switch ((panel.Width + {target.Lanes - 1}) / {target.Lanes})");
        for (int vectors = 1; vectors <= target.TileRows.Length; vectors++)
        {
            writer.Line($"case {vectors}:");
            foreach (int rows in TileHeights(vectors))
            {
                writer.Line($"    for (; panel.Rows - row >= {rows}; row += {rows}) {Name}{rows}x{vectors}(panel, row);");
            }

            writer.Line("    break;");
        }
    }

    private void WriteTile(int rows, int vectors)
    {
        string pointer = target.Element + "*";
        writer.Line();
        writer.Line(KernelGenerator.Optimized);
        using IndentedWriter.Scope method = writer.Block($"private static void {Name}{rows}x{vectors}({Panel}, nint row)");
        writer.Line($"nint strideA = panel.StrideA, strideX = panel.StrideX, depth = panel.Depth{(vectors > 1 ? $", last = panel.Width - {target.Lanes}" : "")};");
        writer.Line($"{pointer} x = panel.X;");
        if (transposed)
        {
            writer.Line($"{pointer} a = panel.A + row;");
        }
        else
        {
            writer.Lines(rows, r => $"{pointer} a{r} = {(r == 0 ? "panel.A + (row * strideA)" : $"a{r - 1} + strideA")};");
        }

        WriteResultPrefetch(rows, vectors);
        WriteZeros(rows, vectors);
        using (writer.Block($"for (nint k = 0; k < depth; k++, x += strideX{(transposed ? ", a += strideA" : "")})"))
        {
            if (transposed)
            {
                // The tile walks down columns of A, which no hardware prefetcher follows; the next tiles need these lines.
                writer.Line($"if (Sse.IsSupported) Sse.Prefetch0(a + {128 / target.ElementBytes});");
            }
            else if (rows >= 4 && 2 * vectors <= target.TileRows.Length)
            {
                // A narrow tile waits on memory, so it takes the next eight rows in turn, which touches each of their lines. That slows a wide one.
                writer.Line($"if (Sse.IsSupported) Sse.Prefetch1(a{rows - 1} + (((k & 7) + 1) * strideA) + k);");
            }

            writer.Lines(vectors, v => $"{target.Vector} x{v} = {target.Load(target.Address("x", v, vectors))};");
            for (int r = 0; r < rows; r++)
            {
                writer.Line($"{(r == 0 ? target.Vector + " " : "")}entry = {target.Broadcast(transposed ? $"a[{r}]" : $"a{r}[k]")};");
                writer.Lines(vectors, v => $"c{r}{v} = {target.MultiplyAdd("entry", $"x{v}", $"c{r}{v}")};");
            }
        }

        WriteResult(rows, vectors);
    }

    private void WriteZeros(int rows, int vectors) =>
        writer.Lines(rows, r => $"{target.Vector} {string.Join(", ", Enumerable.Range(0, vectors).Select(v => $"c{r}{v} = {target.Zero}"))};");

    private void WriteResultPrefetch(int rows, int vectors)
    {
        using IndentedWriter.Scope loop = writer.Block($"for (nint r = row; Sse.IsSupported && r < row + {rows}; r++)");
        writer.Line("byte* ahead = (byte*)(panel.Y + (r * panel.StrideY));");
        writer.Lines(target.CacheLines(vectors), line => $"Sse.Prefetch0(ahead + {64 * line});");
    }

    private void WriteResult(int rows, int vectors)
    {
        writer.Line();
        writer.Line("nint strideY = panel.StrideY;");
        writer.Line($"{target.Element}* y = panel.Y + (row * strideY);");
        writer.Line($"{target.Vector} alpha = {target.Broadcast("panel.Alpha")};");
        foreach (bool accumulate in new[] { true, false })
        {
            using IndentedWriter.Scope branch = writer.Block(accumulate ? "if (panel.Accumulate)" : "else");
            for (int r = 0; r < rows; r++)
            {
                // A whole row is loaded before any of it is stored, because its last two vectors may overlap.
                writer.Lines(vectors, v => accumulate
                    ? $"c{r}{v} = {target.MultiplyAdd("alpha", $"c{r}{v}", target.Load(target.Address("y", v, vectors)))};"
                    : $"c{r}{v} *= alpha;");
                writer.Lines(vectors, v => target.Store($"c{r}{v}", target.Address("y", v, vectors)));
                if (r + 1 < rows)
                {
                    writer.Line("y += strideY;");
                }
            }
        }
    }
}
