namespace RandSimd.Generators;

/// <summary>
/// Forward substitution on a few rows of any width: yᵢ = (yᵢ + Σⱼ aᵢⱼ yⱼ) · aᵢᵢ over j &lt; i, where A holds the negated
/// entries of a lower triangular matrix and the reciprocals of its diagonal. Every column is computed in the same
/// order, whether in a vector or alone.
/// </summary>
internal sealed class SubstitutionKernelWriter(IndentedWriter writer, KernelTarget target)
{
    // Eight sums at a time hide the latency of a multiply-add.
    private static readonly int[] StripVectors = [8, 4, 2, 1];

    public void Write()
    {
        writer.Line();
        writer.Line(KernelGenerator.Optimized);
        using IndentedWriter.Scope method = writer.Block($"private static void Substitute(in DensePanel<{target.Element}> panel)");
        writer.Line("nint strideA = panel.StrideA, strideY = panel.StrideY, rows = panel.Rows, column = 0;");
        foreach (int vectors in StripVectors)
        {
            WriteStrips(target, vectors);
        }

        foreach (int bits in new[] { 256, 128, 0 }.Where(bits => bits < target.Bits))
        {
            WriteStrips(new KernelTarget(target.Element, bits), 1);
        }
    }

    private void WriteStrips(KernelTarget strip, int vectors)
    {
        int width = vectors * strip.Lanes;
        using IndentedWriter.Scope strips = writer.Block($"for (; panel.Width - column >= {width}; column += {width})");
        writer.Line($"{strip.Element}* a = panel.A, first = panel.Y + column, y = first;");
        using IndentedWriter.Scope rows = writer.Block("for (nint i = 0; i < rows; i++, a += strideA, y += strideY)");
        writer.Lines(vectors, v => $"{strip.Vector} c{v} = {strip.Load($"y + {v * strip.Lanes}")};");
        writer.Line($"{strip.Element}* solved = first;");
        using (writer.Block("for (nint j = 0; j < i; j++, solved += strideY)"))
        {
            writer.Line($"{strip.Vector} entry = {strip.Broadcast("a[j]")};");
            writer.Lines(vectors, v => $"c{v} = {strip.MultiplyAdd("entry", strip.Load($"solved + {v * strip.Lanes}"), $"c{v}")};");
        }

        writer.Line($"{strip.Vector} reciprocal = {strip.Broadcast("a[i]")};");
        writer.Lines(vectors, v => strip.Store($"(c{v} * reciprocal)", $"y + {v * strip.Lanes}"));
    }
}
