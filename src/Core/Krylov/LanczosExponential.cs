using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>exp(A − cI) by Lanczos, with c near the largest eigenvalue so that nothing overflows.</summary>
/// <remarks>Gauss's rule is too small for exp, and the Gauss–Radau rule with a node above the spectrum too large.</remarks>
internal readonly ref struct LanczosExponential<T>(OperatorRef<T> a, ScaledMatrix<T> matrix, SpectrumTop top, EstimateOptions options) : ILinearOperator<T>, IFormSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxWidth = TraceOracle<T>.MaxBlockWidth;

    // Empty for a size query. Its weights are all one number.
    private readonly ScaledMatrix<T> _matrix = matrix;

    public int Rows => a.Rows;

    public int Columns => a.Rows;

    /// <summary>c.</summary>
    public double Shift => Scale * top.Lower;

    // About √(spread of the spectrum) steps are needed, a few times over.
    private int MaxSteps => Math.Min(options.LanczosSteps ?? 300, 2000);

    private double Scale => _matrix.Weights[0].ToDouble();

    public long GetFormScratchLength(int width) => checked(
        BlockLanczos<T>.GetScratchLength(a, width) + LanczosRecord<T>.GetScratchLength(width, MaxSteps) + Scratch<T>.Doubles(MaxSteps + 1, 2) + (2 * Scratch<T>.Doubles(MaxSteps + 1)));

    public long GetScratchLength(int width) => checked(GetFormScratchLength(Math.Min(width, MaxWidth)) + Scratch<T>.Doubles(MaxWidth + MaxSteps + 16, MaxSteps));

    public void EvaluateForms(ReadOnlySpan2D<T> x, Span<Bracket> forms, bool sampled, Workspace<T> workspace)
    {
        var record = new LanczosRecord<T>(x.Width, MaxSteps, ref workspace);
        var lanczos = new BlockLanczos<T>(_matrix, x, preScaled: false, ref workspace);
        Span<double> starts = stackalloc double[x.Width];
        lanczos.Lengths.CopyTo(starts);
        bool last;
        double truncation, total;
        do
        {
            last = RunToNextCheck(ref lanczos, record, workspace);
            (truncation, total) = (0, 0);
            for (int j = 0; j < x.Width; j++)
            {
                double gauss = Integrate(record.Alphas(j), record.Betas(j), radau: false, workspace), square = starts[j] * starts[j];
                double gap = lanczos.Lengths[j] > 0 ? Math.Abs(Integrate(record.Alphas(j), record.Betas(j), radau: true, workspace) - gauss) : 0;
                double rounding = RelativeRounding(lanczos) * gauss;
                forms[j] = square > 0 ? new Bracket(gauss, Math.Min(rounding, gauss), RelativeRounding(lanczos) < 1 ? gap + rounding : double.PositiveInfinity) * square : default;

                // The whole trace is at least 1, so a form far below its share of that needs no digits of its own.
                (truncation, total) = (truncation + (gap * square), total + ((gauss + (1.0 / Rows)) * square));
            }
        }
        while (!last && !(truncation <= Math.Max(1e-9, RelativeRounding(lanczos)) * total));
    }

    public void Apply(ReadOnlySpan2D<T> input, Span2D<T> output, Workspace<T> workspace)
    {
        for (int first = 0; first < input.Width; first += MaxWidth)
        {
            int width = Math.Min(MaxWidth, input.Width - first);
            ApplyNarrow(input.ColumnRange(first, width), output.ColumnRange(first, width), workspace);
        }
    }

    private double Exp(double scaledEigenvalue) => Math.Exp(Scale * (scaledEigenvalue - top.Lower));

    /// <summary>Moving an eigenvalue by δ changes its exponential by that share. Each step can move it a little more.</summary>
    private double RelativeRounding(scoped in BlockLanczos<T> lanczos) =>
        Math.Min(1, Scale * ((lanczos.Perturbation * Math.Sqrt(lanczos.Steps)) + (Precision.SumError<T>(Rows) * lanczos.Norm)));

    /// <summary>Checks cost k², so they are spaced out. True when no step is left.</summary>
    private bool RunToNextCheck(scoped ref BlockLanczos<T> lanczos, scoped LanczosRecord<T> record, scoped Workspace<T> workspace)
    {
        int until = options.LanczosSteps is null ? Math.Min(MaxSteps, 8 + (lanczos.Steps * 5 / 4)) : MaxSteps;
        while (lanczos.Steps < until && lanczos.IsRunning)
        {
            lanczos.Step(workspace);
            record.Add(lanczos);
        }

        return lanczos.Steps == MaxSteps || !lanczos.IsRunning;
    }

    /// <summary>e₁ᵀexp(T)e₁, where for Radau's rule T gets one more row that makes the upper bound an eigenvalue.</summary>
    private double Integrate(scoped ReadOnlySpan<double> alphas, scoped ReadOnlySpan<double> betas, bool radau, scoped Workspace<T> workspace)
    {
        int count = alphas.Length + (radau ? 1 : 0);
        Span<double> nodes = workspace.Take<double>(count), beside = workspace.Take<double>(count);
        Span2D<double> heads = workspace.Take<double>(count, 1);
        alphas.CopyTo(nodes);
        betas.CopyTo(beside);
        double carry = 0;
        for (int i = 0; radau && i < alphas.Length; i++)
        {
            double pivot = top.Upper - alphas[i] - carry;
            carry = pivot > 0 ? betas[i] * betas[i] / pivot : double.NaN;
            nodes[^1] = top.Upper - carry;
        }

        if (count == 0 || !double.IsFinite(carry))
        {
            return count == 0 ? 0 : double.PositiveInfinity;
        }

        Elementwise.SetUnitVectors(heads, 0);
        TridiagonalEigen.Solve(nodes, beside, heads);
        double sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += heads[i, 0] * heads[i, 0] * Exp(nodes[i]);
        }

        return double.IsNaN(sum) ? double.PositiveInfinity : sum;
    }

    private void ApplyNarrow(ReadOnlySpan2D<T> x, Span2D<T> y, Workspace<T> workspace)
    {
        Span2D<double> weights = workspace.Take<double>(x.Width, MaxSteps);
        var record = new LanczosRecord<T>(x.Width, MaxSteps, ref workspace);
        Workspace<T> rest = workspace;
        var lanczos = new BlockLanczos<T>(_matrix, x, preScaled: false, ref rest);
        bool last;
        double error;
        do
        {
            last = RunToNextCheck(ref lanczos, record, rest);
            error = 0;
            for (int j = 0; j < x.Width; j++)
            {
                error = Math.Max(error, FindWeights(record.Alphas(j), record.Betas(j), weights.GetRowSpan(j), rest));
            }
        }
        while (!last && !(error <= Math.Max(1e-8, RelativeRounding(lanczos))));
        workspace.ErrorLog[0].Add(error + RelativeRounding(lanczos));
        rest = workspace;
        var again = new BlockLanczos<T>(_matrix, x, preScaled: false, ref rest);
        record.Combine(again, weights, y, rest);
        Elementwise.Scale(T.CreateTruncating(Math.Sqrt(Scale)), y, y, workspace.Pool);
    }

    /// <summary>weights = exp(T)e₁. Returns a bound on the product's relative error: β times the divided difference of exp between T and the upper bound.</summary>
    private double FindWeights(scoped ReadOnlySpan<double> alphas, scoped ReadOnlySpan<double> betas, scoped Span<double> weights, scoped Workspace<T> workspace)
    {
        int count = alphas.Length;
        if (count == 0)
        {
            return 0;
        }

        Span<double> nodes = workspace.Take<double>(count), beside = workspace.Take<double>(count);
        Span2D<double> vectors = workspace.Take<double>(count, count);
        alphas.CopyTo(nodes);
        betas.CopyTo(beside);
        Elementwise.SetUnitVectors(vectors, 0);
        TridiagonalEigen.Solve(nodes, beside, vectors);
        double difference = 0, squares = 0;
        weights[..count].Clear();
        for (int i = 0; i < count; i++)
        {
            double term = vectors[i, 0] * Exp(nodes[i]), distance = top.Upper - nodes[i];
            TensorPrimitives.MultiplyAdd(vectors.GetRowSpan(i), term, weights[..count], weights[..count]);
            squares += term * term;
            difference += vectors[i, 0] * vectors[i, count - 1] * (Scale * distance < 1e-6 ? Scale * Exp(top.Upper) : (Exp(top.Upper) - Exp(nodes[i])) / distance);
        }

        // The operator's norm is at least 1, so an error far below 1/√n is harmless however short this product is.
        return betas[^1] * Math.Abs(difference) / Math.Max(Math.Sqrt(squares), 1e-3 / Math.Sqrt(Rows));
    }
}
