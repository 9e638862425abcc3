namespace RandSimd;

/// <summary>The spectral norm as the first of all singular values. Lanczos is so much quicker that this is only on request.</summary>
internal sealed class DenseNormRoute<T> : ExactRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override EstimateRoute Name => EstimateRoute.DenseSpectrum;

    public override bool Applies(in Problem<T> problem) =>
        problem.Quantity == Quantity.SpectralNorm && problem.Method == EstimateMethod.Exact;

    public override double Work(in Problem<T> problem, Schedule schedule) => DenseSpectrum<T>.Of(problem).Work;

    public override long GetScratchLength(in Problem<T> problem, Schedule schedule) => DenseSpectrum<T>.Of(problem).GetScratchLength();

    public override void Run(
        in Problem<T> problem, in TraceOracle<T> oracle, Span<Estimate> results, Span<Definiteness> verdicts, Workspace<T> workspace)
    {
        var spectrum = DenseSpectrum<T>.Of(problem);
        ReadOnlySpan<double> values = spectrum.Compute(workspace);
        var norm = new Bracket(values.IsEmpty ? 0 : values[0]);
        results[0] = Estimate.OfExact(norm.Widened(spectrum.ErrorOf(values, Precision.Epsilon<T>())));
    }
}
