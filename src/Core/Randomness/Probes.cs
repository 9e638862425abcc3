using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Random probe vectors. Probe j is a pure function of the seed and j, so work can be split in any way.</summary>
public static class Probes
{
    private const int PanelWidth = 64;
    private const int RowsPerWord = 64;

    /// <summary>Fills column j of a block with probe <paramref name="firstProbe"/> + j. Nothing is allocated.</summary>
    /// <param name="block">n × b, with any stride.</param>
    /// <param name="kind">The distribution.</param>
    /// <param name="seed">Picks the sequence of probes.</param>
    /// <param name="firstProbe">The number of the first one, from 0.</param>
    /// <remarks>Signs are the same on every CPU; the other kinds agree to rounding.</remarks>
    public static void Fill<T>(Span2D<T> block, ProbeKind kind, ulong seed, int firstProbe = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Precision.Require<T>();
        ArgumentOutOfRangeException.ThrowIfNegative(firstProbe);
        if (kind is < ProbeKind.Signs or > ProbeKind.Sphere)
        {
            Throw.OutOfRange(nameof(kind), $"{kind} is not a kind of probe.");
        }

        Fill(block, kind, RandomStream.For(seed, StreamId.TraceSamples), firstProbe, T.One, pool: null);
    }

    /// <summary>Fills a block with probes times <paramref name="amplitude"/>.</summary>
    internal static void Fill<T>(Span2D<T> block, ProbeKind kind, RandomStream random, long firstProbe, T amplitude, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int column = 0; column < block.Width && block.Height > 0; column += PanelWidth)
        {
            Span2D<T> panel = block.ColumnRange(column, Math.Min(PanelWidth, block.Width - column));
            int parts = WorkerPool.PartsFor(pool, (double)panel.Length * (kind == ProbeKind.Signs ? 4 : 100), panel.Height / RowsPerWord);
            WorkerPool.Run(pool, parts, new Job<T>(panel, kind, random, (uint)(firstProbe + column), amplitude));
            if (kind == ProbeKind.Sphere)
            {
                SetLengths(panel, amplitude.ToDouble() * Math.Sqrt(panel.Height), pool);
            }
        }
    }

    private static void SetLengths<T>(Span2D<T> panel, double length, WorkerPool? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<double> squares = stackalloc double[panel.Width];
        Span<T> factors = stackalloc T[panel.Width];
        Reductions.ColumnDots<T>(panel, panel, squares, pool);
        for (int j = 0; j < factors.Length; j++)
        {
            factors[j] = T.CreateTruncating(length / Math.Sqrt(squares[j]));
        }

        ColumnUpdate.Scale<T>(factors, panel, panel, pool);
    }

    // The counter is (probe, group of rows), with one probe in each lane.
    private readonly ref struct Job<T>(Span2D<T> panel, ProbeKind kind, RandomStream random, uint firstProbe, T amplitude) : IParallelJob
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Span2D<T> _panel = panel;

        public void Run(int part, int parts)
        {
            (int start, int count) = WorkerPool.Range(_panel.Height, part, parts, RowsPerWord);
            if (kind == ProbeKind.Signs)
            {
                FillSigns(start, start + count);
            }
            else
            {
                FillGaussians(start, start + count);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void FillSigns(int start, int end)
        {
            Span<uint> words = stackalloc uint[2 * PanelWidth];
            Vector<T> magnitude = Vector.Create(amplitude), signBit = Vector.Create(T.NegativeZero);
            for (int row = start; row < end; row++)
            {
                for (int j = 0; row % RowsPerWord == 0 && j < _panel.Width; j += Vector<uint>.Count)
                {
                    (Vector<uint> low, Vector<uint> high) = Generate(j, row / RowsPerWord);
                    low.CopyTo(words[j..]);
                    high.CopyTo(words[(PanelWidth + j)..]);
                }

                ReadOnlySpan<uint> bits = words.Slice(row % RowsPerWord < 32 ? 0 : PanelWidth, PanelWidth);
                Span<T> target = _panel.GetRowSpan(row);
                int bit = row % 32, column = 0;
                for (; Vector.IsHardwareAccelerated && column + Vector<uint>.Count <= target.Length; column += Vector<uint>.Count)
                {
                    Vector<int> signs = Vector.AsVectorInt32(Vector.LoadUnsafe(in bits[column]) << (31 - bit));
                    if (typeof(T) == typeof(float))
                    {
                        ((signs.As<int, T>() & signBit) | magnitude).StoreUnsafe(ref target[column]);
                    }
                    else
                    {
                        ((Vector.WidenLower(signs).As<long, T>() & signBit) | magnitude).StoreUnsafe(ref target[column]);
                        ((Vector.WidenUpper(signs).As<long, T>() & signBit) | magnitude).StoreUnsafe(ref target[column], (nuint)Vector<T>.Count);
                    }
                }

                for (; column < target.Length; column++)
                {
                    target[column] = amplitude * T.CreateTruncating(1 - (2 * (int)((bits[column] >> bit) & 1)));
                }
            }
        }

        // Box–Muller, in double for both precisions: one counter gives a probe's entries in two rows.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void FillGaussians(int start, int end)
        {
            Span<double> even = stackalloc double[PanelWidth], odd = stackalloc double[PanelWidth];
            for (int row = start; row < end; row += 2)
            {
                for (int j = 0, half = Vector<double>.Count; j < _panel.Width; j += Vector<uint>.Count)
                {
                    (Vector<uint> radius, Vector<uint> angle) = Generate(j, row / 2);
                    Transform(Vector.WidenLower(radius), Vector.WidenLower(angle), even[j..], odd[j..]);
                    Transform(Vector.WidenUpper(radius), Vector.WidenUpper(angle), even[(j + half)..], odd[(j + half)..]);
                }

                Store(even, _panel.GetRowSpan(row));
                Store(odd, row + 1 < end ? _panel.GetRowSpan(row + 1) : default);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Transform(Vector<ulong> radiusBits, Vector<ulong> angleBits, Span<double> cosines, Span<double> sines)
        {
            Vector<double> radius = Vector.SquareRoot(-2 * Vector.Log(Uniform(radiusBits)));
            (Vector<double> sine, Vector<double> cosine) = Vector.SinCos(Math.Tau * Uniform(angleBits));
            (radius * cosine).CopyTo(cosines);
            (radius * sine).CopyTo(sines);
        }

        /// <summary>(bits + ½) / 2³², strictly between 0 and 1, by way of a double's mantissa.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector<double> Uniform(Vector<ulong> bits) =>
            Vector.AsVectorDouble((bits << 20) | Vector.Create(0x3FF0_0000_0008_0000UL)) - Vector<double>.One;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Store(ReadOnlySpan<double> values, Span<T> target)
        {
            for (int j = 0; j < target.Length; j++)
            {
                target[j] = amplitude * T.CreateTruncating(values[j]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private (Vector<uint> Low, Vector<uint> High) Generate(int column, int group) =>
            random.Generate(Vector.Create(firstProbe + (uint)column) + Vector<uint>.Indices, Vector.Create((uint)group));
    }
}
