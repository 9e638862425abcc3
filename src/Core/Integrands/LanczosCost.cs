namespace RandSimd;

/// <summary>The time of a quadratic form by Lanczos, in the units of <see cref="OperatorFacts.Work"/>.</summary>
/// <remarks>How many steps a matrix needs is not known beforehand, so a plan goes by two guesses.</remarks>
/// <param name="StepWork">The time of one step for one vector.</param>
/// <param name="SolvesRules">The quadrature needs T's eigenvalues, whose time grows as the square of the steps.</param>
internal readonly record struct LanczosCost(double StepWork, bool SolvesRules)
{
    // The steps of a typical form.
    private const double StepSteps = 300;
    private const double ExpSteps = 30;
    private const double OtherSteps = 60;

    // A very well conditioned matrix takes about this share of them.
    private const double EasyShare = 0.07;

    // Starting a form and reading it, which counts on small matrices.
    private const double StartWork = 20_000;

    public double OfTypicalForm(in MatrixFunction f) => Of(TypicalSteps(f));

    public double OfEasyForm(in MatrixFunction f) => Of(Math.Min(TypicalSteps(f), EasyShare * Math.Max(TypicalSteps(f), OtherSteps)));

    private static double TypicalSteps(in MatrixFunction f)
    {
        if (f.IsStep)
        {
            return StepSteps;
        }

        if (f.IsPolynomial)
        {
            // Gauss's rule is exact from half the degree on.
            return Math.Min(1 + (f.Exponent / 2), OtherSteps);
        }

        return f.Kind == FunctionKind.Exp ? ExpSteps : OtherSteps;
    }

    private double Of(double steps) => StartWork + (steps * StepWork) + (SolvesRules ? LaneQuadrature.Work(steps) : 0);
}
