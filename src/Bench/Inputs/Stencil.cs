namespace RandSimd.Bench;

/// <summary>The 27-point stencil T ⊗ T ⊗ T on a cube, where T has 3 on its diagonal and −1 beside it. Its eigenvalues are known.</summary>
internal sealed class Stencil(int side)
{
    public CsrMatrix<double> Matrix { get; } = Build(side);

    public IEnumerable<double> Eigenvalues => from x in Factors from y in Factors from z in Factors select x * y * z;

    private double[] Factors { get; } = [.. Enumerable.Range(1, side).Select(k => 3 - (2 * double.CosPi(k / (side + 1.0))))];

    private static CsrMatrix<double> Build(int side)
    {
        int size = side * side * side, count = (int)Math.Pow((3 * side) - 2, 3), next = 0;
        (int[] offsets, int[] columns, double[] values) = (new int[size + 1], new int[count], new double[count]);
        for (int row = 0; row < size; offsets[++row] = next)
        {
            for (int step = 0; step < 27; step++)
            {
                (int dx, int dy, int dz) = ((step / 9) - 1, (step / 3 % 3) - 1, (step % 3) - 1);
                (int x, int y, int z) = ((row / side / side) + dx, (row / side % side) + dy, (row % side) + dz);
                if ((uint)x < side && (uint)y < side && (uint)z < side)
                {
                    (columns[next], values[next++]) = ((((x * side) + y) * side) + z, Weight(dx) * Weight(dy) * Weight(dz));
                }
            }
        }

        return new(size, size, offsets, columns, values);

        static int Weight(int distance) => distance == 0 ? 3 : -1;
    }
}
