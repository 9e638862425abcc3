namespace RandSimd;

/// <summary>The time of a quadratic form by Lanczos, in the units of <see cref="OperatorFacts.Work"/>.</summary>
/// <param name="StepWork">The time of one step for one vector.</param>
/// <param name="SolvesRules">The quadrature needs T's eigenvalues, whose time grows as the square of the steps.</param>
internal readonly record struct LanczosCost(double StepWork, bool SolvesRules)
{
    // The time of a form's rules, over its squared steps.
    private const double RuleWork = 1000;

    // The steps of a typical form. How many a matrix needs is not known beforehand.
    private const double StepSteps = 300;
    private const double ExpSteps = 30;
    private const double OtherSteps = 60;

    public double OfForm(in MatrixFunction f)
    {
        double steps = TypicalSteps(f);
        return (steps * StepWork) + (SolvesRules ? RuleWork * steps * steps : 0);
    }

    /// <summary>The steps at which one form takes about this much.</summary>
    public double StepsWorth(double work) => Math.Min(work / StepWork, SolvesRules ? Math.Sqrt(work / RuleWork) : double.MaxValue);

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
}
