using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>W = U S Vᵀ for a dense matrix with no more rows than columns, by reflecting it to bidiagonal form.</summary>
internal static class DenseSvd
{
    public static long GetScratchLength<T>(int rows, int columns)
        where T : unmanaged => (2 * Scratch<T>.Doubles(rows)) + Scratch<T>.Doubles(columns);

    /// <summary>Fills <paramref name="values"/> in descending order. Unless <paramref name="ut"/> is empty, it gets Uᵀ. W is overwritten, by Vᵀ if that is wanted.</summary>
    public static void Solve<T>(Span2D<double> w, Span<double> values, Span2D<double> ut, bool wantsVt, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height, columns = w.Width;
        double unit = Reflector.Normalize(w);
        Span<double> beside = workspace.Take<double>(rows), column = workspace.Take<double>(rows), buffer = workspace.Take<double>(columns);
        for (int i = 0; i < rows; i++)
        {
            workspace.CancellationToken.ThrowIfCancellationRequested();
            values[i] = Reflector.Make(w.GetRowSpan(i)[i..]);
            if (i + 1 < rows)
            {
                Span2D<double> below = w.Part(i + 1, i, rows - i - 1, columns - i);
                Reflector.ApplyToRows(w.GetRowSpan(i)[i..], below);
                beside[i] = ClearFirstColumn(below, column[..below.Height], buffer[..(below.Width - 1)], workspace.Pool);
            }
        }

        if (!ut.IsEmpty)
        {
            FormLeftVectors(w, ut, buffer, workspace.CancellationToken);
        }

        if (wantsVt)
        {
            FormRightVectors(w, buffer, workspace.CancellationToken);
        }

        BidiagonalSvd.Solve(values, beside, wantsVt ? w : default, ut, workspace.CancellationToken);
        TensorPrimitives.Multiply(values, unit, values);
    }

    /// <summary>Reflects the columns so that the first has one entry, which is returned. The reflector takes that column's place.</summary>
    private static double ClearFirstColumn(Span2D<double> block, Span<double> v, Span<double> product, WorkerPool? pool)
    {
        Elementwise.GetColumn<double>(block, 0, v);
        double landing = Reflector.Make(v);
        Elementwise.SetColumn<double>(block, 0, v);
        Span2D<double> rest = block.ColumnRange(1, block.Width - 1);
        DenseProduct.MultiplyTransposed<double>(rest, v.AsBlock(v.Length, 1), product.AsBlock(product.Length, 1), pool);
        for (int i = 0; i < rest.Height; i++)
        {
            TensorPrimitives.MultiplyAdd(product, -v[i], rest.GetRowSpan(i), rest.GetRowSpan(i));
        }

        return landing;
    }

    /// <summary>Multiplies out the reflectors, last first, so that each meets only the corner that it changes.</summary>
    private static void FormLeftVectors(Span2D<double> w, Span2D<double> ut, Span<double> buffer, CancellationToken cancellation)
    {
        int rows = w.Height;
        Elementwise.SetUnitVectors(ut, 0);
        for (int i = rows - 1; i > 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            Elementwise.GetColumn<double>(w.RowRange(i, rows - i), i - 1, buffer);
            Reflector.ApplyToRows(buffer[..(rows - i)], ut.Part(i, i, rows - i, rows - i));
        }
    }

    private static void FormRightVectors(Span2D<double> w, Span<double> buffer, CancellationToken cancellation)
    {
        int rows = w.Height;
        for (int i = rows - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<double> row = w.GetRowSpan(i), v = buffer[i..];
            row[i..].CopyTo(v);
            row.Clear();
            row[i] = 1;
            Reflector.ApplyToRows(v, w.Part(i, i, rows - i, v.Length));
        }
    }
}
