namespace RandSimd.Generators;

/// <summary>Y = AX and Y += AᵀX for a CSR matrix and one panel of columns, with a row of the panel held in registers.</summary>
internal sealed class SparseKernelWriter(IndentedWriter writer, KernelTarget target, bool hasValues)
{
    private string Panel => $"in SparsePanel<{target.Element}> panel";

    public void Write()
    {
        string name = hasValues ? "Csr" : "Pattern";
        WriteFamily(name, WriteGatherRow);
        WriteFamily(name + "Transposed", WriteScatterRow);
    }

    private void WriteFamily(string name, Action<int> writeRow)
    {
        writer.Line();
        using (writer.Block($"private static void {name}({Panel})"))
        using (writer.Block($"switch ((panel.Width + {target.Lanes - 1}) / {target.Lanes})"))
        {
            writer.Lines(target.SparseVectors, v => $"case {v + 1}: {name}{v + 1}(panel); break;");
        }

        for (int vectors = 1; vectors <= target.SparseVectors; vectors++)
        {
            writer.Line();
            writer.Line(KernelGenerator.Optimized);
            using IndentedWriter.Scope method = writer.Block($"private static void {name}{vectors}({Panel})");
            writer.Line("int* offsets = panel.Offsets, indices = panel.Indices;");
            writer.Line($"{target.Element}* x = panel.X, y = panel.Y{(hasValues ? ", values = panel.Values" : "")};");
            writer.Line($"nint strideX = panel.StrideX, strideY = panel.StrideY, prefetchEnd = panel.PrefetchEnd{(vectors > 1 ? $", last = panel.Width - {target.Lanes}" : "")};");
            writer.Line("nint p = *offsets;");
            using IndentedWriter.Scope rows = writer.Block("for (int* stop = offsets + panel.Rows; offsets < stop;)");
            writer.Line("nint end = *++offsets;");
            writeRow(vectors);
        }
    }

    private void WriteGatherRow(int vectors)
    {
        // A narrow panel alone would wait on the latency of its one or two sums, so it keeps two sets of them.
        bool paired = vectors <= 2;
        writer.Lines(vectors, v => $"{target.Vector} c{v} = {target.Zero}{(paired ? $", d{v} = {target.Zero}" : "")};");
        if (paired)
        {
            using IndentedWriter.Scope pairs = writer.Block("for (; p + 1 < end; p += 2)");
            WriteGather(vectors, "c", "p", "first");
            WriteGather(vectors, "d", "p + 1", "second");
        }

        using (writer.Block(paired ? "if (p < end)" : "for (; p < end; p++)"))
        {
            WriteGather(vectors, "c", "p", "source");
            if (paired)
            {
                writer.Line("p++;");
            }
        }

        writer.Lines(vectors, v => target.Store(paired ? $"(c{v} + d{v})" : $"c{v}", target.Address("y", v, vectors)));
        writer.Line("y += strideY;");
    }

    private void WriteGather(int vectors, string sum, string position, string source)
    {
        WritePrefetch(vectors, position, "x", "strideX");
        writer.Line($"{target.Element}* {source} = x + (indices[{position}] * strideX);");
        WriteEntry($"{source}Entry", position);
        writer.Lines(vectors, v => $"{sum}{v} = {Add($"{source}Entry", target.Load(target.Address(source, v, vectors)), $"{sum}{v}")};");
    }

    private void WriteScatterRow(int vectors)
    {
        writer.Lines(vectors, v => $"{target.Vector} x{v} = {target.Load(target.Address("x", v, vectors))};");
        using (writer.Block("for (; p < end; p++)"))
        {
            WritePrefetch(vectors, "p", "y", "strideY");
            writer.Line($"{target.Element}* target = y + (indices[p] * strideY);");
            WriteEntry("entry", "p");

            // All loads come first, because the last two vectors may overlap.
            writer.Lines(vectors, v => $"{target.Vector} c{v} = {Add("entry", $"x{v}", target.Load(target.Address("target", v, vectors)))};");
            writer.Lines(vectors, v => target.Store($"c{v}", target.Address("target", v, vectors)));
        }

        writer.Line("x += strideX;");
    }

    private void WritePrefetch(int vectors, string position, string block, string stride)
    {
        using IndentedWriter.Scope wanted = writer.Block("if (Sse.IsSupported && p < prefetchEnd)");
        writer.Line($"byte* ahead = (byte*)({block} + (indices[{position} + SparseProduct.PrefetchDistance] * {stride}));");
        writer.Lines(target.CacheLines(vectors), line => $"Sse.Prefetch0(ahead + {64 * line});");
    }

    private void WriteEntry(string name, string position)
    {
        if (hasValues)
        {
            writer.Line($"{target.Vector} {name} = {target.Broadcast($"values[{position}]")};");
        }
    }

    private string Add(string entry, string term, string sum) => hasValues ? target.MultiplyAdd(entry, term, sum) : $"{sum} + {term}";
}
