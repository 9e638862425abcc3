namespace RandSimd;

/// <summary>Where the spectrum of a scaled matrix ends: between each outer bound and the Ritz value next to it.</summary>
/// <remarks>
/// A Ritz value is only an inner bound. For an outer one: the share of a start vector that lies at or beyond x is at most
/// <see cref="JacobiMatrix.At"/>'s mass. A Gaussian vector has less than 10⁻³/n of itself along the last eigenvector with
/// probability 0.025, so a point where eight of them all have less is a bound, except with probability 2·10⁻¹³.
/// </remarks>
internal readonly record struct SpectrumEnds(double Lower, double LowestRitz, double HighestRitz, double Upper)
{
    public const int Width = 8;
    private const int Steps = 60;

    public static SpectrumEnds Unknown => new(double.NegativeInfinity, 0, 0, double.PositiveInfinity);

    public static long GetScratchLength<T>(OperatorRef<T> a, int steps = Steps, int keptSteps = 0)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        checked(Scratch<T>.Block(a.Rows, Width) + LanczosRecord<T>.GetScratchLength(Width, steps) + BlockLanczos<T>.GetScratchLength(a, Width, keptSteps));

    public static SpectrumEnds Find<T>(ScaledMatrix<T> matrix, ulong seed, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var record = new LanczosRecord<T>(Width, Steps, ref workspace);
        BlockLanczos<T> lanczos = Start(matrix, Width, seed, keptSteps: 0, ref workspace);
        record.RunUntil(Steps, ref lanczos, workspace);
        return Read(record, lanczos, 1e-3 / matrix.A.Rows);
    }

    public static BlockLanczos<T> Start<T>(ScaledMatrix<T> matrix, int width, ulong seed, int keptSteps, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span2D<T> probes = workspace.Take(matrix.A.Rows, width);
        Probes.Fill(probes, ProbeKind.Gaussian, RandomStream.For(seed, StreamId.SpectrumEnds), 0, T.CreateTruncating(1 / Math.Sqrt(matrix.A.Rows)), workspace.Pool);
        return new BlockLanczos<T>(matrix, probes, preScaled: false, keptSteps, ref workspace);
    }

    /// <summary>The ends, if some lane has at least <paramref name="share"/> of itself along each outer eigenvector.</summary>
    public static SpectrumEnds Read<T>(LanczosRecord<T> record, scoped in BlockLanczos<T> lanczos, double share)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double norm = lanczos.Norm, rounding = 4 * lanczos.Perturbation;
        return norm == 0 ? default : new(
            Lower: Farthest(record, norm, upwards: false, share) - rounding,
            LowestRitz: Farthest(record, norm, upwards: false, double.PositiveInfinity),
            HighestRitz: Farthest(record, norm, upwards: true, double.PositiveInfinity),
            Upper: Farthest(record, norm, upwards: true, share) + rounding);
    }

    /// <summary>The outer bound on one side.</summary>
    public double Outer(bool upwards) => upwards ? Upper : Lower;

    /// <summary>The nearest point beyond every Ritz value where no lane can have more than the share left.</summary>
    private static double Farthest<T>(LanczosRecord<T> record, double norm, bool upwards, double share)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double end = record[0].FindEnd(norm, upwards, share);
        for (int j = 1; j < record.Width; j++)
        {
            if (!record[j].IsBeyond(end, upwards, share))
            {
                end = record[j].FindEnd(norm, upwards, share);
            }
        }

        return end;
    }
}
