namespace RandSimd;

/// <summary>The trace without sampling: from the stored diagonal if there is one, else as Σ eᵢᵀAeᵢ.</summary>
internal static class ExactTrace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static long GetScratchLength(in TraceOracle<T> oracle)
    {
        int width = Math.Min(oracle.Size, oracle.BlockWidth);
        return oracle.Operator.Facts.HasDiagonal
            ? Scratch<T>.Of<T>(oracle.Size)
            : checked(Scratch<T>.Block(oracle.Size, width) + oracle.GetFormScratchLength(width));
    }

    public static TraceSum Run(ref TraceOracle<T> oracle, Workspace<T> workspace) =>
        new(oracle.Operator.Facts.HasDiagonal ? SumDiagonal(ref oracle, workspace) : SumUnitForms(ref oracle, workspace), 0, EstimateMethod.Exact);

    /// <summary>Reads the stored diagonal, and refuses one that is not finite.</summary>
    public static void ReadDiagonal(OperatorRef<T> a, Span<T> diagonal)
    {
        a.GetDiagonal(diagonal);
        for (int i = 0; i < diagonal.Length; i++)
        {
            if (!T.IsFinite(diagonal[i]))
            {
                throw new OperatorException(OperatorFault.NotFinite, FormattableString.Invariant($"Diagonal entry {i} is {diagonal[i]}."));
            }
        }
    }

    private static Bracket SumDiagonal(ref TraceOracle<T> oracle, Workspace<T> workspace)
    {
        Span<T> diagonal = workspace.Take<T>(oracle.Size);
        ReadDiagonal(oracle.Operator, diagonal);
        CompensatedSum sum = default;
        foreach (T entry in diagonal)
        {
            sum.Add(entry.ToDouble());
            oracle.NoteTerm(entry.ToDouble());
        }

        return new Bracket(sum.Value);
    }

    private static Bracket SumUnitForms(ref TraceOracle<T> oracle, Workspace<T> workspace)
    {
        int size = oracle.Size;
        Span2D<T> room = workspace.Take(size, Math.Min(size, oracle.BlockWidth));
        oracle.PlannedMatVecs = oracle.MatVecs + size;
        Bracket errors = default;
        CompensatedSum sum = default;
        for (int first = 0; first < size; first += room.Width)
        {
            Span2D<T> units = room.Narrow(Math.Min(room.Width, size - first));
            Elementwise.SetUnitVectors(units, first);
            Bracket part = oracle.SumForms(units, workspace);
            errors += part;
            sum.Add(part.Value);
        }

        return errors with { Value = sum.Value };
    }
}
