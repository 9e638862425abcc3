using System.Numerics.Tensors;

namespace RandSimd.Orleans;

/// <summary>A registered operator, whatever its type.</summary>
internal abstract class HostedOperator
{
    private readonly Lock _signing = new();
    private double[]? _signature;

    /// <summary>Whether two silos' signatures are one operator's. Different CPUs agree only to rounding.</summary>
    public static bool AreSame(double[] first, double[] second) =>
        first is [var size, var epsilon, var norm, .. var forms] && second.AsSpan().StartsWith([size, epsilon])
        && forms.Append(norm).Zip(second[3..].Append(second[2])).All(pair => Math.Abs(pair.First - pair.Second) <= Math.Sqrt(epsilon) * norm);

    /// <summary>Its size, its precision, ‖Ax‖ for one fixed x, and a few random projections of Ax.</summary>
    public double[] GetSignature(CancellationToken cancellationToken)
    {
        lock (_signing)
        {
            return _signature ??= Sign(cancellationToken);
        }
    }

    /// <summary>Runs an estimate on forms that were evaluated elsewhere.</summary>
    public abstract Estimate Estimate(Job job, IProbeSource source, CancellationToken cancellationToken);

    /// <summary>Evaluates some blocks of an estimate's probes.</summary>
    public abstract BlockForms[] Evaluate(Job job, ProbeBlock[] blocks, CancellationToken cancellationToken);

    protected abstract double[] Sign(CancellationToken cancellationToken);
}

internal sealed class HostedOperator<T, TOp>(Func<TOp> view) : HostedOperator
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
{
    private const int Projections = 4;

    public override Estimate Estimate(Job job, IProbeSource source, CancellationToken cancellationToken)
    {
        TOp a = view();
        return Estimator<T>.Run(ProblemOf(job, OperatorRef<T>.ToSquare(ref a)), new() { CancellationToken = cancellationToken }, source);
    }

    public override BlockForms[] Evaluate(Job job, ProbeBlock[] blocks, CancellationToken cancellationToken)
    {
        TOp a = view();
        return Estimator<T>.Evaluate(ProblemOf(job, OperatorRef<T>.ToSquare(ref a)), blocks, new() { CancellationToken = cancellationToken });
    }

    protected override double[] Sign(CancellationToken cancellationToken)
    {
        TOp a = view();
        (T[] x, T[] y, double[] product, double[] probe) = (new T[a.Rows], new T[a.Rows], new double[a.Rows], new double[a.Rows]);
        Probes.Fill(x.AsSpan().AsBlock(x.Length, 1), ProbeKind.Sphere, seed: 0);
        a.Apply(x.AsSpan().AsBlock(x.Length, 1), y.AsSpan().AsBlock(y.Length, 1), new() { CancellationToken = cancellationToken });
        TensorPrimitives.ConvertTruncating<T, double>(y, product);
        double norm = Reductions.Norm<double>(product.AsSpan().AsBlock(1, product.Length));
        OperatorException.ThrowIfNotFinite(norm);
        return [a.Rows, Precision.Epsilon<T>(), norm, .. Enumerable.Range(1, Projections).Select(j =>
        {
            Probes.Fill(probe.AsSpan().AsBlock(probe.Length, 1), ProbeKind.Signs, seed: 0, j);
            return TensorPrimitives.Dot<double>(probe, product);
        })];
    }

    private static Problem<T> ProblemOf(Job job, OperatorRef<T> a) => job.Quantity switch
    {
        Quantity.Trace => Problems<T>.Trace(a, job.Options),
        Quantity.LogDeterminant => Problems<T>.FunctionTrace(a, MatrixFunction.Log, job.Options),
        Quantity.InverseTrace => Problems<T>.FunctionTrace(a, MatrixFunction.Inverse, job.Options),
        Quantity.FunctionTrace => Problems<T>.FunctionTrace(a, job.Function, job.Options),
        Quantity.EigenvalueCount => Problems<T>.EigenvalueCount(a, job.Arguments[0], job.Arguments[1], job.Options),
        Quantity.LogEstradaIndex => Problems<T>.LogEstradaIndex(a, job.Options),
        _ => throw new ArgumentException("The client asks for a quantity of a later release."),
    };
}
