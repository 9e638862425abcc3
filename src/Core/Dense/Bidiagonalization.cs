using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// Golub and Kahan's reduction of a matrix with no more rows than columns to lower bidiagonal form, in one pass over
/// the matrix for each step (Howell, Demmel, Fulton, Hammarling and Marmol, 2008).
/// </summary>
/// <remarks>
/// A step takes the rows A below its own to (I − uuᵀ) A (I − vvᵀ) = A − zvᵀ − upᵀ, for z = Av and p = Aᵀu − (u · z) v.
/// Past its first entry, u is a multiple of the first column of A − zvᵀ. So a row adds its part of Aᵀu as soon as its
/// entry of z is known, and the subtraction waits for the pass of the next step.
/// </remarks>
internal static class Bidiagonalization
{
    // The rows are summed in segments that depend on the shape alone, so that threads do not change the bits.
    private const int MaxSegments = 8;
    private const int SegmentRows = 64;

    // These rows stay in the cache from their update to their last use.
    private const int GroupRows = FusedRowPass.Rows;

    // An entry of a pass takes the time of about this many multiply-adds.
    private const int EntryWork = 8;

    public static long GetScratchLength<T>(int rows, int columns)
        where T : unmanaged =>
        (2 * Scratch<T>.Doubles(rows)) + (2 * Scratch<T>.Doubles(columns))
        + Scratch<T>.Doubles(Segments(rows), columns);

    /// <summary>
    /// Leaves the v of step i in row i from the diagonal on, and its u in column i below the diagonal.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Reduce<T>(
        Span2D<double> w, Span<double> diagonal, Span<double> beside, DenseStage stage, Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = w.Height, columns = w.Width;
        Span<double> z = workspace.Take<double>(rows), u = workspace.Take<double>(rows);
        Span<double> lastV = workspace.Take<double>(columns), p = workspace.Take<double>(columns);
        Span2D<double> sums = workspace.Take<double>(Segments(rows), columns);
        z.Clear();
        u.Clear();
        lastV.Clear();
        p.Clear();
        for (int i = 0; ; i++)
        {
            stage.ReportShrinking(rows - i, rows, power: 3);
            Span<double> v = w.GetRowSpan(i)[i..];
            RowPasses.SubtractRankTwo(w.Part(i, i, 1, v.Length), z[i..], lastV[i..], u[i..], p[i..]);
            diagonal[i] = Reflector.Make(v);
            int next = i + 1;
            if (next == rows)
            {
                return;
            }

            Span2D<double> below = w.Part(next, i, rows - next, v.Length);
            int segments = Segments(below.Height);
            var pass = new Pass(
                below, z[next..], lastV[i..], u[next..], p[i..], v, sums.Part(0, 0, segments, v.Length));
            bool isLarge = WorkerPool.PartsFor(workspace.Pool, (double)below.Length * EntryWork, segments) > 1;
            WorkerPool.Run(isLarge ? workspace.Pool : null, segments, pass);

            beside[i] = Reflector.Make(u[next..], out double scale);
            p.Clear();
            for (int segment = 0; segment < segments; segment++)
            {
                RowPasses.AddMultiple(scale, sums.GetRowSpan(segment)[..v.Length], p[i..]);
            }

            RowPasses.AddMultiple(u[next], below.GetRowSpan(0), p[i..]);
            RowPasses.AddMultiple(-RowPasses.Dot(u[next..], z[next..]), v, p[i..]);
            v.CopyTo(lastV[i..]);
            Elementwise.SetColumn<double>(below, 0, u[next..]);
        }
    }

    private static int Segments(int rows) => Math.Clamp(rows / SegmentRows, 1, MaxSegments);

    /// <summary>
    /// Subtracts the last step's terms, and replaces z by Av and u by the first column of A − zvᵀ. Each segment sums
    /// its part of Aᵀu, but for the very first row, whose entry of u is not known yet.
    /// </summary>
    private readonly ref struct Pass(
        Span2D<double> a,
        Span<double> z,
        Span<double> lastV,
        Span<double> u,
        Span<double> p,
        Span<double> v,
        Span2D<double> sums)
        : IParallelJob
    {
        private readonly Span2D<double> _a = a;
        private readonly Span<double> _z = z;
        private readonly Span<double> _lastV = lastV;
        private readonly Span<double> _u = u;
        private readonly Span<double> _p = p;
        private readonly Span<double> _v = v;
        private readonly Span2D<double> _sums = sums;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(_a.Height, part, parts, GroupRows);
            Span<double> sum = _sums.GetRowSpan(part);
            sum.Clear();
            for (int first = start; first < start + count; first += GroupRows)
            {
                Span2D<double> group = _a.RowRange(first, Math.Min(GroupRows, start + count - first));
                Span<double> z = _z[first..], u = _u[first..];
                FusedRowPass.SubtractAndMultiply(group, z, _lastV, u, _p, _v);
                for (int i = 0; i < group.Height; i++)
                {
                    u[i] = group[i, 0] - (z[i] * _v[0]);
                }

                int skipped = first == 0 ? 1 : 0;
                RowPasses.AddTransposedProduct(group.RowRange(skipped, group.Height - skipped), u[skipped..], sum);
            }
        }
    }
}
