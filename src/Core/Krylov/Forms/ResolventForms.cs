namespace RandSimd;

/// <summary>Brackets the forms of A⁻¹, or of a matrix whose trace is log det A, in O(1) a step and under any preconditioner.</summary>
/// <remarks>
/// A⁻¹ is P^-½ M⁻¹ P^-½. The second matrix is log M + (log det P / n) I. That is not log A, but it has the same trace and
/// far less variance.
/// </remarks>
internal readonly ref struct ResolventForms<T> : ILanczosIntegrand<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A probe's squared length is at least this.
    private const double LeastProbeSquare = 0.25;

    private readonly Span<ResolventQuadrature> _lanes;
    private readonly Span<Bracket> _forms;
    private readonly FormAccuracy _accuracy;
    private readonly bool _isLogarithm;
    private readonly double _offset;
    private readonly int _size;

    private ResolventForms(
        ScaledMatrix<T> matrix, bool isLogarithm, FormAccuracy accuracy, Span<Bracket> forms, scoped ref Workspace<T> workspace)
    {
        _lanes = workspace.Take<ResolventQuadrature>(forms.Length);
        _forms = forms;
        _accuracy = accuracy;
        _isLogarithm = isLogarithm;
        _size = matrix.A.Rows;
        _offset = isLogarithm ? matrix.Preconditioner.LogDeterminant / _size : 0;
        foreach (ref ResolventQuadrature lane in _lanes)
        {
            lane.Start(isLogarithm, matrix.Epsilon, matrix.Floor);
        }
    }

    public static long GetScratchLength(OperatorRef<T> a, LanczosSettings settings) => checked(
        BlockLanczos<T>.GetScratchLength(a, settings.Width, settings.Limit(a.Rows, LanczosSettings.ResolventSteps).Kept)
        + Scratch<T>.Of<ResolventQuadrature>(settings.Width));

    public static void Evaluate(
        ScaledMatrix<T> matrix,
        bool isLogarithm,
        LanczosSettings settings,
        FormAccuracy accuracy,
        ReadOnlySpan2D<T> x,
        Span<Bracket> forms,
        Workspace<T> workspace)
    {
        StepLimit limit = settings.Limit(x.Height, LanczosSettings.ResolventSteps);
        LanczosStart start = isLogarithm ? LanczosStart.OfScaled : LanczosStart.OfOriginal;
        var integrand = new ResolventForms<T>(matrix, isLogarithm, accuracy, forms[..x.Width], ref workspace);
        var lanczos = new BlockLanczos<T>(matrix, x, start, limit.Kept, ref workspace);
        LanczosProcess.Run(ref lanczos, integrand, limit, workspace);
        for (int j = 0; j < x.Width && isLogarithm && accuracy.Vectors == FormVectors.Signs; j++)
        {
            // A lane that ended on a β as small as rounding may have dropped the very eigenvalue in question.
            double share = lanczos.Lengths[j] > 0 ? integrand._lanes[j].ShareBelow(2 * lanczos.Perturbation) : 1;
            matrix.History += SignEvidence.Of(share, x.Height);
        }
    }

    public void Add(scoped in BlockLanczos<T> lanczos)
    {
        for (int j = 0; j < _lanes.Length; j++)
        {
            if (lanczos.Stepped(j) && !_lanes[j].TryAdd(lanczos.Alphas[j], lanczos.Lengths[j]))
            {
                throw OperatorException.NotPositiveDefinite();
            }
        }
    }

    public int NextLook(int step) => LanczosProcess.NextCheapLook(step);

    public bool Look(scoped in BlockLanczos<T> lanczos, bool isLast, scoped Workspace<T> workspace)
    {
        FormTotals totals = default;
        bool isHopeless = false;
        for (int j = 0; j < _lanes.Length; j++)
        {
            double square = lanczos.StartLengths[j] * lanczos.StartLengths[j];
            (double value, double truncation, double rounding) = square > 0 ? _lanes[j].Read(_isLogarithm) : default;

            // Gauss's rule is too large for the logarithm and too small for the inverse. On that side an eigenvalue
            // that may be 0 leaves no bound.
            double open = _lanes[j].IsSingular ? double.PositiveInfinity : truncation + rounding;
            Bracket form = _isLogarithm
                ? new Bracket(value + _offset, Below: open, Above: rounding)
                : new Bracket(value, Below: rounding, Above: open);
            _forms[j] = square > 0 ? form * square : default;

            // The inverse starts from P^-½ x, whose length says nothing of x's.
            double share = (_isLogarithm ? square : LeastProbeSquare) / _size;
            totals.Add(_forms[j].Value, truncation * square, rounding * square, share);
            isHopeless |= _lanes[j].IsSingular && lanczos.Steps > 2L * _size;
        }

        double allowed = _accuracy.IsExact
            ? FormAccuracy.Negligible * Math.Abs(totals.Sum)
            : _accuracy.Allowed(totals, FormAccuracy.Negligible);
        return isHopeless || totals.Truncation <= Math.Max(FormAccuracy.TruncationShare * allowed, totals.Rounding);
    }
}
