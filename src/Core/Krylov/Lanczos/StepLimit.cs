namespace RandSimd;

/// <summary>How long a Lanczos run may be.</summary>
/// <param name="Max">The most steps.</param>
/// <param name="IsFixed">All of them are taken.</param>
/// <param name="Kept">How many blocks of vectors are stored to reorthogonalize against. Later steps go without.</param>
internal readonly record struct StepLimit(int Max, bool IsFixed, int Kept)
{
    private const long MaxKeptElements = 1 << 28;

    // What is kept unasked: 128 MB in double.
    private const long MaxUnaskedElements = 1 << 24;

    // Ghost copies of eigenvalues rarely appear in fewer steps, so keeping fewer would gain nothing.
    private const int LeastUnaskedSteps = 32;

    /// <summary>The most elements that the kept blocks may take. Wider blocks are then kept for fewer steps.</summary>
    private long KeptElements { get; init; } = long.MaxValue;

    public static StepLimit For(int? steps, bool reorthogonalize, int size, int usual)
    {
        if (!reorthogonalize)
        {
            // Once orthogonality is lost, convergence can take several times n steps.
            return new(steps ?? (int)Math.Min(100 + (20L * size), usual), IsFixed: false, Kept: 0);
        }

        long affordable = Math.Clamp(MaxKeptElements / (32L * Math.Max(size, 1)), 20, usual);
        int max = (int)Math.Clamp(size, 1, steps ?? affordable);
        return new(max, IsFixed: false, max);
    }

    /// <summary>
    /// Reorthogonalizes for as long as that takes no more than a few products a step. On a kernel matrix, whose
    /// eigenvalues fall steeply, it saves all but a few dozen of thousands of steps.
    /// </summary>
    /// <param name="steps">The most steps.</param>
    /// <param name="size">The matrix's rows.</param>
    /// <param name="work">Its <see cref="OperatorFacts.Work"/>.</param>
    public static StepLimit KeepingWhileCheap(int steps, int size, double work)
    {
        double cheap = work / (2.0 * Math.Max(size, 1));
        int kept = cheap < LeastUnaskedSteps ? 0 : (int)Math.Min(cheap, Math.Min(steps, size));
        return new(steps, IsFixed: false, kept) { KeptElements = MaxUnaskedElements };
    }

    /// <summary>The steps that are kept of a block with that many elements.</summary>
    public int KeptOf(long blockElements) => (int)Math.Min(Kept, KeptElements / Math.Max(blockElements, 1));

    /// <summary>A bound on the elements of those blocks that does not shrink as they grow.</summary>
    public long KeptElementsOf(long blockElements) => Math.Min(checked(Kept * blockElements), KeptElements);
}
