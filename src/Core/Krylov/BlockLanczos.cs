using System.Numerics.Tensors;

namespace RandSimd;

/// <summary>The Lanczos recurrences of a block in lockstep, one vector a lane and one block product a step.</summary>
/// <remarks>
/// It runs on z = D^-½ v in the inner product of D, and leaves each z at the length it came out with. So neither the
/// scaling nor the normalization takes a pass of its own. Orthogonality is not restored: losing it delays the
/// quadrature's convergence but does not spoil it.
/// </remarks>
internal ref struct BlockLanczos<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ScaledMatrix<T> _matrix;
    private readonly Span2D<T> _product;
    private readonly Span<double> _previousLengths;
    private Span2D<T> _previous;

    /// <summary>Starts from v = x, or from v = D^-½ x if <paramref name="preScaled"/>.</summary>
    public BlockLanczos(ScaledMatrix<T> matrix, ReadOnlySpan2D<T> x, bool preScaled, scoped ref Workspace<T> workspace)
    {
        int width = x.Width;
        _matrix = matrix;
        _product = workspace.Take(x.Height, width);
        _previous = workspace.Take(x.Height, width);
        Current = workspace.Take(x.Height, width);
        _previousLengths = workspace.Take<double>(width);
        Lengths = workspace.Take<double>(width);
        Alphas = workspace.Take<double>(width);
        Elementwise.ScaleRows(matrix.InverseRoots, x, _product, workspace.Pool);
        Reductions.ColumnDots(preScaled ? _product : x, preScaled ? _product : x, Lengths, workspace.Pool);
        if (preScaled)
        {
            Elementwise.ScaleRows(matrix.InverseRoots, _product, _product, workspace.Pool);
        }

        _product.CopyTo(Current);
        _previous.Clear();
        _previousLengths.Fill(double.PositiveInfinity);
        TensorPrimitives.Sqrt(Lengths, Lengths);
    }

    /// <summary>The newest vectors z.</summary>
    public Span2D<T> Current { get; private set; }

    /// <summary>Their lengths: at first those of the starts, then each step's β. A lane that has ended has 0.</summary>
    public Span<double> Lengths { get; }

    /// <summary>Each lane's α from the last step.</summary>
    public Span<double> Alphas { get; }

    public int Steps { get; private set; }

    /// <summary>A bound on ‖T‖ over all lanes.</summary>
    public double Norm { get; private set; }

    /// <summary>How far rounding may have moved an eigenvalue.</summary>
    public readonly double Perturbation => 2 * Precision.Epsilon<T>() * Norm;

    public readonly bool IsRunning => Lengths.ContainsAnyExcept(0);

    public static long GetScratchLength(OperatorRef<T> a, int width) =>
        checked((3 * Scratch<T>.Block(a.Rows, width)) + (3 * Scratch<T>.Doubles(width)) + a.GetScratchLength(width));

    /// <summary>Whether a lane was still running when the last step began.</summary>
    public readonly bool Stepped(int lane) => _previousLengths[lane] > 0;

    public void Step(scoped Workspace<T> workspace)
    {
        int width = Lengths.Length;
        workspace.CancellationToken.ThrowIfCancellationRequested();
        _matrix.A.Apply(Current, _product, workspace);
        Reductions.ColumnDots<T>(Current, _product, Alphas, workspace.Pool);
        Span<T> coefficients = stackalloc T[3 * width];
        for (int j = 0; j < width; j++)
        {
            OperatorException.ThrowIfNotFinite(Alphas[j]);
            double inverse = Lengths[j] > 0 ? 1 / Lengths[j] : 0;
            Alphas[j] = Alphas[j] * inverse * inverse;
            coefficients[j] = T.CreateTruncating(inverse);
            coefficients[width + j] = T.CreateTruncating(-Alphas[j] * inverse);
            coefficients[(2 * width) + j] = T.CreateTruncating(Lengths[j] > 0 ? -Lengths[j] / _previousLengths[j] : 0);
        }

        Lengths.CopyTo(_previousLengths);
        LanczosUpdate.Run<T>(_matrix.Weights, coefficients, _product, Current, _previous, Lengths, workspace.Pool);
        TensorPrimitives.Sqrt(Lengths, Lengths);
        for (int j = 0; j < width; j++)
        {
            Norm = Math.Max(Norm, Math.Abs(Alphas[j]) + Lengths[j] + (Steps > 0 ? _previousLengths[j] : 0));
        }

        // A β that is rounding noise means that the lane has found an invariant subspace, and its quadrature is exact.
        for (int j = 0; j < width; j++)
        {
            Lengths[j] = Lengths[j] > 2 * Perturbation ? Lengths[j] : 0;
        }

        Steps++;
        Span2D<T> next = _previous;
        _previous = Current;
        Current = next;
    }
}
