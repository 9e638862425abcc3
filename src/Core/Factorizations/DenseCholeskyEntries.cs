using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Reads an operator's entries for <see cref="DenseCholesky{T}"/>, and checks them.</summary>
internal static class DenseCholeskyEntries<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Mirror images may differ by this share of √(AᵢᵢAⱼⱼ): files often hold ten digits or so, and assembly rounds.
    private const double FileAsymmetry = 1e-9;
    private const double RoundingUnits = 200;

    // A tile and its mirror image stay in the first cache.
    private const int Tile = 32;

    private static bool IsDouble => typeof(T) == typeof(double);

    public static long GetScratchLength(OperatorRef<T> a, StoredView<T> view)
    {
        if (IsStoredDense(view))
        {
            return 0;
        }

        long products = a.Facts.HasEntries ? 0 : a.GetCopyScratchLength();
        return checked(products + (IsDouble ? 0 : Scratch<T>.Doubles(a.Rows, a.Rows)));
    }

    /// <summary>Fills the upper triangle of <paramref name="target"/> with the mean of A and Aᵀ.</summary>
    /// <exception cref="OperatorException">A is not finite, or not symmetric.</exception>
    public static void Read(OperatorRef<T> a, StoredView<T> view, Span2D<T> target, Workspace<T> workspace)
    {
        if (IsStoredDense(view))
        {
            view.Dense.CopyTo(target);
        }
        else if (IsDouble)
        {
            ref double first = ref Unsafe.As<T, double>(ref target.DangerousGetReference());
            a.CopyTransposedTo(Span2D<double>.DangerousCreate(ref first, a.Rows, a.Rows, 0), workspace);
        }
        else
        {
            Span2D<double> entries = workspace.Take<double>(a.Rows, a.Rows);
            a.CopyTransposedTo(entries, workspace);
            Elementwise.Convert<double, T>(entries, target);
        }

        // Entries that come from products have errors of the size of the whole matrix, and may be those of an iteration.
        double tolerance = Math.Max(FileAsymmetry, RoundingUnits * Precision.Epsilon<T>());
        double noise = a.Facts.HasEntries ? 0 : Math.Sqrt(Precision.Epsilon<T>()) * Reductions.MaxMagnitude<T>(target);
        bool isTransposed = !IsStoredDense(view) || view.IsTransposed;
        for (int row = 0; row < target.Height; row += Tile)
        {
            workspace.CancellationToken.ThrowIfCancellationRequested();
            Symmetrize(target, row, tolerance, noise, isTransposed);
        }
    }

    private static bool IsStoredDense(StoredView<T> view) => view.Exists && !view.IsSparse;

    /// <summary>Replaces a strip of the upper triangle by its mean with the mirror image.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Symmetrize(Span2D<T> a, int firstRow, double tolerance, double noise, bool isTransposed)
    {
        T half = T.CreateTruncating(0.5);
        nint stride = a.Stride();
        for (int firstColumn = firstRow; firstColumn < a.Width; firstColumn += Tile)
        {
            int end = Math.Min(firstColumn + Tile, a.Width);
            for (int i = firstRow; i < Math.Min(firstRow + Tile, a.Height); i++)
            {
                Span<T> row = a.GetRowSpan(i);
                ref T column = ref a.DangerousGetReferenceAt(0, i);
                for (int j = Math.Max(firstColumn, i); j < end; j++)
                {
                    // The difference is 0 only for finite numbers.
                    T mirror = Unsafe.Add(ref column, j * stride);
                    if (mirror - row[j] == T.Zero)
                    {
                        continue;
                    }

                    RequireMirrored(a, isTransposed ? (j, i) : (i, j), row[j], mirror, tolerance, noise);
                    row[j] += half * (mirror - row[j]);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void RequireMirrored(
        Span2D<T> a, (int Row, int Column) place, T entry, T mirror, double tolerance, double noise)
    {
        (int row, int column) = place;
        RequireFinite(entry, row, column);
        RequireFinite(mirror, column, row);

        // A pair that dwarfs the diagonal need only agree to its own size: a pivot will fail on it.
        double scale = Math.Sqrt(Math.Abs(a[row, row].ToDouble())) * Math.Sqrt(Math.Abs(a[column, column].ToDouble()));
        double allowed = (tolerance * Math.Max(scale, Math.Abs(entry.ToDouble()))) + noise;
        if (Math.Abs(entry.ToDouble() - mirror.ToDouble()) > allowed)
        {
            FormattableString pair = $"entry ({row}, {column}) is {entry}, but ({column}, {row}) is {mirror}";
            string message = $"The matrix is not symmetric: {FormattableString.Invariant(pair)}. Store both triangles.";
            throw new OperatorException(OperatorFault.NotSymmetric, message) { Row = row };
        }
    }

    private static void RequireFinite(T entry, int row, int column)
    {
        if (!T.IsFinite(entry))
        {
            string message = FormattableString.Invariant($"Entry ({row}, {column}) is {entry}.");
            throw new OperatorException(OperatorFault.NotFinite, message) { Row = row };
        }
    }
}
