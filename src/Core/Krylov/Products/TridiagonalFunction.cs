namespace RandSimd;

/// <summary>f(T)e₁ in O(k²): the rotations that diagonalize T are logged, and played backwards on one vector.</summary>
internal static class TridiagonalFunction
{
    public static long GetScratchLength<T>(int maxSteps)
        where T : unmanaged => checked((2 * Scratch<T>.Doubles(maxSteps)) + Scratch<T>.Of<Rotation>(Capacity(maxSteps)));

    public static void FirstColumn<T>(scoped JacobiMatrix t, in MatrixFunction f, RitzError error, scoped Span<double> column, scoped Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (t.Size == 0)
        {
            return;
        }

        Span<double> nodes = workspace.Take<double>(t.Size), beside = workspace.Take<double>(t.Size);
        t.Alphas.CopyTo(nodes);
        t.Betas.CopyTo(beside);
        column.Clear();
        column[0] = 1;
        var log = new RotationLog(workspace.Take<Rotation>(Capacity(t.Size)), column);
        TridiagonalEigen.Solve(nodes, beside, ref log);
        for (int i = 0; i < nodes.Length; i++)
        {
            column[i] *= f.Around(nodes[i], error.At(nodes[i], f)).Value;
        }

        log.Undo();
    }

    // Under two sweeps an eigenvalue are usual, over half the rows on average; this allows four.
    private static int Capacity(int size) => checked((2 * size * size) + (16 * size));

    private readonly record struct Rotation(int Row, double Cosine, double Sine);

    private ref struct RotationLog(Span<Rotation> rotations, Span<double> vector) : IRotations
    {
        private readonly Span<Rotation> _rotations = rotations;
        private readonly Span<double> _vector = vector;
        private int _count;

        public void Rotate(int row, double cosine, double sine)
        {
            _rotations[_count++] = new Rotation(row, cosine, sine);
            TridiagonalEigen.Rotate(ref _vector[row], ref _vector[row + 1], cosine, sine);
        }

        public readonly void Undo()
        {
            for (int i = _count - 1; i >= 0; i--)
            {
                (int row, double cosine, double sine) = _rotations[i];
                TridiagonalEigen.Rotate(ref _vector[row], ref _vector[row + 1], cosine, -sine);
            }
        }
    }
}
