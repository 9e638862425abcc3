namespace RandSimd;

/// <summary>Where the largest eigenvalue of a scaled matrix lies.</summary>
/// <remarks>
/// A Ritz value is only a lower bound. For an upper one: the share of a start vector that lies at or above x is at most
/// 1 / Σ pⱼ(x)², over the Lanczos polynomials. A Gaussian vector has less than 10⁻³/n of itself along the top eigenvector
/// with probability 0.025, so a point where eight of them all have less is a bound, except with probability 2·10⁻¹³.
/// </remarks>
internal readonly record struct SpectrumTop(double Lower, double Upper)
{
    private const int Width = 8;
    private const int Steps = 60;

    public static long GetScratchLength<T>(OperatorRef<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        checked(Scratch<T>.Block(a.Rows, Width) + LanczosRecord<T>.GetScratchLength(Width, Steps) + BlockLanczos<T>.GetScratchLength(a, Width));

    public static SpectrumTop Find<T>(ScaledMatrix<T> matrix, ulong seed, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = matrix.A.Rows;
        Span2D<T> probes = workspace.Take(size, Width);
        Probes.Fill(probes, ProbeKind.Gaussian, RandomStream.For(seed, StreamId.SpectrumTop), 0, T.CreateTruncating(1 / Math.Sqrt(size)), workspace.Pool);
        var record = new LanczosRecord<T>(Width, Steps, ref workspace);
        var lanczos = new BlockLanczos<T>(matrix, probes, preScaled: false, ref workspace);
        for (int step = 0; step < Steps && lanczos.IsRunning; step++)
        {
            lanczos.Step(workspace);
            record.Add(lanczos);
        }

        return new SpectrumTop(Bisect(record, lanczos.Norm, double.PositiveInfinity), Bisect(record, lanczos.Norm, 1e-3 / size) + (4 * lanczos.Perturbation));
    }

    /// <summary>The least point above every Ritz value where no lane can have more than <paramref name="share"/> left.</summary>
    private static double Bisect<T>(LanczosRecord<T> record, double norm, double share)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double low = -norm, high = 4 * norm;
        for (int round = 0; round < 60; round++)
        {
            double middle = (low + high) / 2;
            bool above = true;
            for (int j = 0; j < Width && above; j++)
            {
                above = ShareAbove(record.Alphas(j), record.Betas(j), middle) < share;
            }

            (low, high) = above ? (low, middle) : (middle, high);
        }

        return high;
    }

    /// <summary>1 / Σ pⱼ(x)²; infinite unless x lies above every Ritz value.</summary>
    private static double ShareAbove(ReadOnlySpan<double> alphas, ReadOnlySpan<double> betas, double x)
    {
        double carry = 0, square = 1, sum = 1;
        for (int i = 0; i < alphas.Length; i++)
        {
            double pivot = x - alphas[i] - carry;
            if (!(pivot > 0))
            {
                return double.PositiveInfinity;
            }

            carry = betas[i] * betas[i] / pivot;
            sum += square *= pivot / carry;
        }

        return 1 / sum;
    }
}
