namespace RandSimd.Tests;

/// <summary>A user's ref struct with a transpose, of which the library knows nothing else.</summary>
internal readonly ref struct HandWrittenView(DenseMatrix<double> a) : ITransposableOperator<double>
{
    public int Rows => a.Rows;

    public int Columns => a.Columns;

    public long GetScratchLength(int width) => 0;

    public void Apply(ReadOnlySpan2D<double> input, Span2D<double> output, Workspace<double> workspace = default) =>
        a.Apply(input, output, workspace);

    public void ApplyTransposed(
        ReadOnlySpan2D<double> input, Span2D<double> output, Workspace<double> workspace = default) =>
        a.ApplyTransposed(input, output, workspace);
}

/// <summary>A user's subclass without a transpose, which counts its products.</summary>
internal sealed class Forwarding(ILinearOperator<double> inner, StatedFacts<double> facts = default)
    : Operator<double>(inner.Rows, inner.Columns, facts)
{
    public int Products { get; private set; }

    public override long GetScratchLength(int width) => inner.GetScratchLength(width);

    public override void Apply(
        ReadOnlySpan2D<double> input, Span2D<double> output, Workspace<double> workspace = default)
    {
        Products += input.Width;
        inner.Apply(input, output, workspace);
    }
}

[LinearOperator]
internal readonly partial record struct Minimum(int Size)
{
    private static double Entry(int row, int column) => Math.Min(row, column) + 1;
}
