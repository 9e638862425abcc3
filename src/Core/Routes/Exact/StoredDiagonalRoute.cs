namespace RandSimd;

/// <summary>The trace, or the diagonal, of an operator that knows its diagonal.</summary>
internal sealed class StoredDiagonalRoute<T> : ExactRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override EstimateRoute Name => EstimateRoute.StoredDiagonal;

    public override bool Applies(in Problem<T> problem) => problem.Quantity is Quantity.Trace or Quantity.Diagonal
        && problem.Integrand.Kind == IntegrandKind.Operator
        && problem.Integrand.A.Facts.HasDiagonal;

    public override double Work(in Problem<T> problem, Schedule schedule) => problem.Size;

    public override double MatVecsWorth(in Problem<T> problem) => 0;

    public override long GetScratchLength(in Problem<T> problem, Schedule schedule) => Scratch<T>.Of<T>(problem.Size);

    public override void Run(
        in Problem<T> problem, in TraceOracle<T> oracle, Span<Estimate> results, Span<Definiteness> verdicts, Workspace<T> workspace)
    {
        Span<T> diagonal = workspace.Take<T>(problem.Size);
        problem.Integrand.A.ReadDiagonal(diagonal);
        CompensatedSum sum = default;
        foreach (T entry in diagonal)
        {
            // Sampling may have gone before, and have set the units.
            double term = entry.ToDouble() * oracle.Tally.Scale;
            sum.Add(term);
            oracle.Tally.NoteTerm(term);
        }

        results[0] = oracle.Tally.Finish(new TraceSum(new Bracket(sum.Value), 0, EstimateMethod.Exact));
        if (problem.Quantity == Quantity.Diagonal)
        {
            diagonal.CopyTo(problem.Diagonal);
            DiagonalEstimator<T>.WriteExactMargins(oracle, problem.Diagonal, problem.Margins);
        }
    }
}
