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

    public abstract Estimate Estimate(Job job, ProbeLedger ledger, CancellationToken cancellationToken);

    protected abstract double[] Sign(CancellationToken cancellationToken);
}

internal sealed class HostedOperator<T, TOp>(Func<TOp> view) : HostedOperator
    where T : unmanaged, IFloatingPointIeee754<T>
    where TOp : ILinearOperator<T>, allows ref struct
{
    private const int Projections = 4;

    public override Estimate Estimate(Job job, ProbeLedger ledger, CancellationToken cancellationToken)
    {
        EstimateOptions options = job.Options;
        var workspace = new Workspace<T> { CancellationToken = cancellationToken, Ledger = ledger };
        return job.Quantity switch
        {
            Quantity.Trace => view().EstimateTrace(options, workspace),
            Quantity.LogDeterminant => view().EstimateLogDeterminant(options, workspace),
            Quantity.InverseTrace => view().EstimateInverseTrace(options, workspace),
            Quantity.FunctionTrace => view().Function<T, TOp>(job.Function).EstimateTrace(options, workspace),
            Quantity.EigenvalueCount => view().EstimateEigenvalueCount(job.Arguments[0], job.Arguments[1], options, workspace),
            Quantity.LogEstradaIndex => view().EstimateLogEstradaIndex(options, workspace),
            _ => throw new ArgumentException("The client asks for a quantity of a later release."),
        };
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
}
