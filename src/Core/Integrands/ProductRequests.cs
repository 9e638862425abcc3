namespace RandSimd;

/// <summary>How closely an estimator has a function's products computed. Whatever error is left goes into its interval.</summary>
internal static class ProductRequests
{
    // Products that only steer a method need few steps and digits, but more where the function sharpens the spectrum:
    // what is left to sample is then tiny beside what is deflated.
    private const int SteeringSteps = 100;
    private const int SteeringExpSteps = 300;
    private const double SteeringTolerance = 1e-3;
    private const double SharpTolerance = 1e-8;

    // Other products get a hundredth of the caller's tolerance, and no more than this.
    private const double ToleranceShare = 0.01;
    private const double UsualTolerance = 1e-5;

    // A log-determinant or an inverse trace is asked for to more digits, but float has no more than this many units.
    private const double ResolventTolerance = 1e-7;
    private const double LeastUnits = 100;

    // The steps that may be fixed where their square counts in the scratch.
    private const int MaxFixedSteps = 2000;

    public static ProductRequest ForEstimate<T>(
        in MatrixFunction f, int size, LanczosSettings settings, bool isPreconditioned, bool steersOnly, Tolerance tolerance)
    {
        if (isPreconditioned)
        {
            double least = Math.Max(ResolventTolerance, LeastUnits * Precision.Epsilon<T>());
            StepLimit steps = settings.Limit(size, LanczosSettings.ResolventSteps);
            return new(f, steps, least, settings.Width) { IsPreconditioned = true };
        }

        int steering = f.Kind == FunctionKind.Exp ? SteeringExpSteps : SteeringSteps;
        settings = settings.FixedSteps > MaxFixedSteps ? settings with { FixedSteps = MaxFixedSteps } : settings;
        StepLimit limit = settings.Limit(size, steersOnly ? steering : LaneProduct.UsualSteps(f));
        return new(f, limit, ToleranceFor(f, steersOnly, tolerance), settings.Width);
    }

    private static double ToleranceFor(in MatrixFunction f, bool steersOnly, Tolerance tolerance)
    {
        if (f.Kind == FunctionKind.Exp || f.Exponent < 0)
        {
            return SharpTolerance;
        }

        if (steersOnly)
        {
            return SteeringTolerance;
        }

        return tolerance.Relative > 0 ? Math.Min(UsualTolerance, ToleranceShare * tolerance.Relative) : UsualTolerance;
    }
}
