namespace RandSimd;

/// <summary>FᵀF, where F is A or Aᵀ, whichever is tall, divided by a power of two so that its square stays in range.</summary>
internal readonly struct SmallerGram<T>(OperatorRef<T> tall, OperatorRef<T> wide, double unit) : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Rows => tall.Columns;

    public int Columns => tall.Columns;

    /// <summary>What F was divided by.</summary>
    public double Unit => unit;

    public Factor TallFactor => new(tall, unit);

    public static SmallerGram<T> Of<TOp>(scoped ref TOp a)
        where TOp : ITransposableOperator<T>, allows ref struct
    {
        OperatorChecks.NotNull(a, nameof(a));
        (OperatorRef<T> plain, OperatorRef<T> transposed) = (OperatorRef<T>.To(ref a), OperatorRef<T>.ToTransposed(ref a));
        return a.Rows >= a.Columns ? new(plain, transposed, 1) : new(transposed, plain, 1);
    }

    /// <summary>The same, with the unit taken from a few products. It needs no more scratch than a test of symmetry.</summary>
    public SmallerGram<T> Normalized(Workspace<T> workspace)
    {
        Span2D<T> x = workspace.Take(Rows, SymmetryTest<T>.Width), y = workspace.Take(tall.Rows, SymmetryTest<T>.Width);
        SymmetryTest<T>.Draw(x, workspace.Pool);
        tall.Apply(x, y, workspace);
        double max = Reductions.MaxMagnitude<T>(y, workspace.Pool);
        OperatorException.ThrowIfNotFinite(max);
        OperatorException.ThrowIfSubnormal<T>(max);

        // The usual unit stops short of the smallest numbers, where the second product would then underflow.
        double usual = Precision.UnitIfExtreme<T>(max);
        return new(tall, wide, usual < 1 ? Math.ScaleB(1, Math.ILogB(max)) : usual);
    }

    public long GetScratchLength(int width) => checked(Scratch<T>.Block(tall.Rows, width) + tall.GetScratchLength(width));

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        Span2D<T> middle = workspace.Take(tall.Rows, input.Width);
        TallFactor.Apply(input, middle, workspace);
        new Factor(wide, unit).Apply(middle, output, workspace);
    }

    static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum) =>
        new(HasEntries: false, 2 * OperatorFacts.Self<SmallerGram<T>>(ref self).TallFactor.Source.ProductWork(), Floor: 0)
        {
            IsSymmetric = true,
        };

    /// <summary>An operator divided by the unit.</summary>
    internal readonly struct Factor(OperatorRef<T> source, double unit) : ILinearOperator<T>
    {
        public OperatorRef<T> Source => source;

        public int Rows => source.Rows;

        public int Columns => source.Columns;

        public long GetScratchLength(int width) => source.GetScratchLength(width);

        public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
        {
            source.Apply(input, output, workspace);
            if (unit != 1)
            {
                Elementwise.Scale(T.CreateTruncating(1 / unit), output, output, workspace.Pool);
            }
        }

        static OperatorFacts ILinearOperator<T>.Inspect(ref byte self, EntrySum<T> sum) =>
            new(HasEntries: false, OperatorFacts.Self<Factor>(ref self).Source.Facts.Work);
    }
}
