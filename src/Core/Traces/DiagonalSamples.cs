using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>For each row i, the regression of (Ax)ᵢ on xᵢ over the probes so far. Its slope estimates Aᵢᵢ.</summary>
/// <remarks>
/// With signs the slope is the mean of x ∘ Ax (Bekas, Kokiopoulou and Saad), with the variance Σⱼ≠ᵢ Aᵢⱼ² / m. But a row
/// with one neighbour then has only two values: all its samples can agree, and Student's t fails. So in the first eight
/// probes each row is uniform on the sphere that signs lie on. Mean and variance stay the same, the t statistic is
/// exact at eight probes for any row and close after that, and only a row with no neighbour has no spread.
/// </remarks>
internal ref struct DiagonalSamples<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Enough to fill the gaps between the values that signs can give. Margins need as many.</summary>
    public const int SphereProbes = 8;

    private readonly Span<double> _slopes;
    private readonly Span<double> _squares;
    private SampleMoments _forms;

    /// <summary>Starts with no probes, in room for each row's slope and sum of squared residuals.</summary>
    public DiagonalSamples(Span<double> slopes, Span<double> squares)
    {
        _slopes = slopes;
        _squares = squares;
        slopes.Clear();
        squares.Clear();
    }

    public readonly long Count => _forms.Count;

    /// <summary>The sum of squared residuals over all rows.</summary>
    public double TotalSquares { get; private set; }

    /// <summary>An entry's margin is this times the root of its sum of squared residuals.</summary>
    /// <remarks>An error's sign is independent of the spread, so stopping on the spread adds no bias.</remarks>
    public readonly double SpreadFactor(double confidence) => Count < SphereProbes
        ? double.PositiveInfinity
        : Quantiles.Student(confidence, Count - 1) / Math.Sqrt(Count * (Count - 1.0));

    /// <summary>The sampling margin of the sum of the slopes.</summary>
    public readonly double TraceMargin(double confidence) => Count < SphereProbes
        ? double.PositiveInfinity
        : Quantiles.SkewedMean(confidence, Count) * Math.Sqrt(_forms.Variance / Count);

    /// <summary>Takes in one more block of probes. The two blocks are scratch.</summary>
    public void Add(
        scoped in TraceOracle<T> oracle, scoped Span2D<T> probes, scoped Span2D<T> products, scoped Workspace<T> workspace)
    {
        int onSphere = Count == 0 && probes.Width >= SphereProbes ? SphereProbes : 0;
        Span2D<T> sphere = probes.ColumnRange(0, onSphere);
        Span2D<T> signs = probes.ColumnRange(onSphere, probes.Width - onSphere);
        oracle.Draw(sphere, ProbeKind.Gaussian, StreamId.TraceSamples, Count, workspace);
        oracle.Draw(signs, ProbeKind.Signs, StreamId.TraceSamples, Count + onSphere, workspace);
        if (onSphere > 0)
        {
            SetRowLengths(sphere, oracle.Amplitude * Math.Sqrt(onSphere));
        }

        oracle.Apply(probes, products, workspace);
        Regress(probes, products, oracle.SampleWeight);

        Span<double> forms = stackalloc double[probes.Width];
        Reductions.ColumnDots<T>(probes, products, forms, workspace.Pool);
        if (onSphere > 0)
        {
            RemoveDiagonalSpread(sphere, oracle.Amplitude, forms);
        }

        foreach (double form in forms)
        {
            _forms.Add(form * oracle.SampleWeight);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SetRowLengths(Span2D<T> block, double length)
    {
        for (int i = 0; i < block.Height; i++)
        {
            Span<T> row = block.GetRowSpan(i);
            double factor = length / Math.Sqrt(Dot(row, row));
            foreach (ref T entry in row)
            {
                entry = T.CreateTruncating(entry.ToDouble() * factor);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += x[j].ToDouble() * y[j].ToDouble();
        }

        return sum;
    }

    /// <summary>Merges a block into each row's slope and sum of squares. In every row, weight · Σx² = m.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Regress(scoped ReadOnlySpan2D<T> probes, scoped ReadOnlySpan2D<T> products, double weight)
    {
        double count = Count + probes.Width;
        int leading = Math.Min(probes.Width, SphereProbes);
        double total = 0;
        for (int i = 0; i < _slopes.Length; i++)
        {
            ReadOnlySpan<T> x = probes.GetRowSpan(i), y = products.GetRowSpan(i);

            // Residuals from a nearby slope keep the sum of squares from cancelling.
            double slope = Count == 0 ? Dot(x[..leading], y) * weight / leading : _slopes[i];
            double along = 0, squares = 0;
            for (int j = 0; j < x.Length; j++)
            {
                double residual = y[j].ToDouble() - (slope * x[j].ToDouble());
                along += x[j].ToDouble() * residual;
                squares += residual * residual;
            }

            double step = along * weight / count;
            _slopes[i] = slope + step;
            _squares[i] += Math.Max(0, (squares * weight) - (step * step * count));
            total += _squares[i];
        }

        TotalSquares = total;
    }

    /// <summary>Takes Σᵢ Aᵢᵢ(xᵢ² − amplitude²) out of each form. It cancels in their mean, so it is no error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private readonly void RemoveDiagonalSpread(ReadOnlySpan2D<T> sphere, double amplitude, Span<double> forms)
    {
        for (int i = 0; i < _slopes.Length; i++)
        {
            ReadOnlySpan<T> x = sphere.GetRowSpan(i);
            for (int j = 0; j < x.Length; j++)
            {
                double entry = x[j].ToDouble();
                forms[j] -= _slopes[i] * ((entry * entry) - (amplitude * amplitude));
            }
        }
    }
}
