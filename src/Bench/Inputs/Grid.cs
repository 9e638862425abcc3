namespace RandSimd.Bench;

/// <summary>The 5-point Laplacian L on a square grid, plus a multiple of I. Its eigenvalues are known.</summary>
internal sealed class Grid(int side, double shift)
{
    public CsrMatrix<double> Matrix { get; } = Build(side, shift);

    public IEnumerable<double> Eigenvalues => from x in Terms from y in Terms select x + y + shift;

    private double[] Terms { get; } =
        [.. Enumerable.Range(1, side).Select(k => 2 - (2 * double.CosPi(k / (side + 1.0))))];

    /// <summary>The matrix times itself.</summary>
    public CsrMatrix<double> Square()
    {
        int[] offsets = Matrix.RowOffsets.ToArray();
        int[] columns = Matrix.ColumnIndices.ToArray();
        double[] values = Matrix.Values.ToArray();
        (int Row, int Column, double Value)[] terms =
        [
            .. from row in Enumerable.Range(0, Matrix.Rows)
               from p in Entries(row)
               from q in Entries(columns[p])
               select (row, columns[q], values[p] * values[q]),
        ];
        return CsrMatrix.FromTriplets<double>(
            Matrix.Rows,
            Matrix.Columns,
            Array.ConvertAll(terms, term => term.Row),
            Array.ConvertAll(terms, term => term.Column),
            Array.ConvertAll(terms, term => term.Value));

        IEnumerable<int> Entries(int row) => Enumerable.Range(offsets[row], offsets[row + 1] - offsets[row]);
    }

    private static CsrMatrix<double> Build(int side, double shift)
    {
        int size = side * side;
        int[] offsets = new int[size + 1];
        int[] columns = new int[(5 * size) - (4 * side)];
        double[] values = new double[columns.Length];
        int next = 0;
        for (int row = 0; row < size; row++)
        {
            AddIf(row >= side, row - side, -1);
            AddIf(row % side > 0, row - 1, -1);
            AddIf(true, row, 4 + shift);
            AddIf(row % side < side - 1, row + 1, -1);
            AddIf(row < size - side, row + side, -1);
            offsets[row + 1] = next;
        }

        return new(size, size, offsets, columns, values);

        void AddIf(bool isInside, int column, double value)
        {
            if (isInside)
            {
                columns[next] = column;
                values[next++] = value;
            }
        }
    }
}
