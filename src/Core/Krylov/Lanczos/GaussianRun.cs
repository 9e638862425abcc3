namespace RandSimd;

/// <summary>A recorded Lanczos run from Gaussian vectors, which cannot miss an eigenvector by much.</summary>
internal ref struct GaussianRun<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public BlockLanczos<T> Lanczos;

    /// <summary>Starts from the probes from <paramref name="first"/> on.</summary>
    public GaussianRun(
        ScaledMatrix<T> matrix, RandomStream random, int first, int width, StepLimit limit, scoped ref Workspace<T> workspace)
    {
        Record = new LanczosRecord<T>(width, limit.Max, ref workspace);
        Span2D<T> probes = workspace.Take(matrix.A.Rows, width);
        Probes.Fill(probes, ProbeKind.Gaussian, random, first, T.CreateTruncating(1 / Math.Sqrt(probes.Height)), workspace.Pool);
        Lanczos = new BlockLanczos<T>(matrix, probes, LanczosStart.OfScaled, limit.Kept, ref workspace);
    }

    public LanczosRecord<T> Record { get; }

    public static long GetScratchLength(OperatorRef<T> a, int width, StepLimit limit) => checked(
        LanczosRecord<T>.GetScratchLength(width, limit.Max)
        + Scratch<T>.Block(a.Rows, width)
        + BlockLanczos<T>.GetScratchLength(a, width, limit.Kept));

    /// <summary>
    /// The share s for which some lane has at least s of itself along a given eigenvector, except with the given
    /// probability. For one lane the exception's probability is below √(2ns/π).
    /// </summary>
    public static double LeastShare(int size, int width, double probability) =>
        Math.Pow(probability, 2.0 / width) * Math.PI / (2.0 * size);
}
