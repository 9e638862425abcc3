namespace RandSimd;

/// <summary>Carries the errors of inexact terms over to their sum, beside which they weigh more if the terms cancel.</summary>
internal struct TermErrors
{
    // The sum of the terms' ‖error‖.
    private double _absolute;

    /// <summary>Computes one term, and notes how far off it may be once it is multiplied by <paramref name="factor"/>.</summary>
    public void Apply<T, TOp>(
        scoped in Operand<T, TOp> term,
        bool transposed,
        ReadOnlySpan2D<T> input,
        Span2D<T> output,
        scoped Workspace<T> workspace,
        double factor = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TOp : ILinearOperator<T>, allows ref struct
    {
        OperatorError error = default;
        term.Apply(transposed, input, output, workspace.Meter.Exists ? workspace with { Meter = new(ref error) } : workspace);
        if (error.Unbounded)
        {
            _absolute = double.PositiveInfinity;
        }
        else if (error.Relative > 0)
        {
            _absolute += error.Relative * Math.Abs(factor) * Reductions.Norm<T>(output, workspace.Pool);
        }
    }

    /// <summary>Tells the caller's meter the relative error of the finished sum.</summary>
    public readonly void Report<T>(ReadOnlySpan2D<T> sum, scoped in Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_absolute != 0)
        {
            workspace.Meter.Report(_absolute / Reductions.Norm(sum, workspace.Pool));
        }
    }
}
