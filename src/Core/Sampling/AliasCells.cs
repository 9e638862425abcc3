using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Walker's alias table in integers, over a span: first one cell for each slot, then one mass for each index.</summary>
/// <remarks>
/// The masses add up to exactly 2⁶², and the slots are a power of two. So a word's low bits pick a slot without bias, and
/// index i is drawn by exactly its mass's share of all words. A cell holds a threshold above the bits of its alias.
/// </remarks>
internal readonly ref struct AliasCells
{
    public const long TotalMass = 1L << 62;
    public const int MaxCount = 1 << 29;

    private readonly Span<long> _cells;
    private readonly Span<long> _masses;

    public AliasCells(Span<long> storage, int count)
    {
        _cells = storage[..Slots(count)];
        _masses = storage.Slice(_cells.Length, count);
    }

    public ReadOnlySpan<long> Masses => _masses;

    public static int GetStorageLength(int count) => count is >= 1 and <= MaxCount
        ? Slots(count) + count
        : throw new ArgumentOutOfRangeException(nameof(count), FormattableString.Invariant($"There must be from 1 to {MaxCount} weights, but there are {count}."));

    /// <summary>A table in scratch of <see cref="GetStorageLength"/> longs, with probabilities in proportion to the weights' magnitudes.</summary>
    public static AliasCells Take<T, TWeight>(scoped ReadOnlySpan<TWeight> weights, double largest, scoped ref Workspace<T> workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TWeight : unmanaged, IFloatingPointIeee754<TWeight>
    {
        var table = new AliasCells(workspace.Take<long>(GetStorageLength(weights.Length)), weights.Length);
        table.Build(weights, largest);
        return table;
    }

    public double Probability(int index) => (double)_masses[index] / TotalMass;

    /// <summary>Takes the magnitudes of finite weights, of which <paramref name="largest"/> is the largest and not 0.</summary>
    public void Build<T>(scoped ReadOnlySpan<T> weights, double largest)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        CompensatedSum sum = default;
        foreach (T weight in weights)
        {
            sum.Add(Math.Abs(weight.ToDouble()) / largest);
        }

        // No positive weight is rounded to nothing, which would bias an estimator. What is left over goes to the largest.
        double factor = TotalMass / sum.Value;
        long leftover = TotalMass;
        int heaviest = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            leftover -= _masses[i] = T.IsZero(weights[i]) ? 0 : Math.Max(1, (long)(Math.Abs(weights[i].ToDouble()) / largest * factor));
            heaviest = _masses[i] > _masses[heaviest] ? i : heaviest;
        }

        _masses[heaviest] += leftover;
        Pair();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Select(ulong word)
    {
        long mask = _cells.Length - 1, bits = (long)(word >> 2), slot = bits & mask, cell = _cells[(int)slot];
        long stays = ((bits | mask) - cell) >> 63;
        return (int)((cell ^ ((cell ^ bits) & stays)) & mask);
    }

    /// <summary>The draws from <paramref name="first"/> on.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(Span<int> indices, WordStream random, long first)
    {
        const int Batch = 256;
        Span<ulong> words = stackalloc ulong[Batch];
        Span<long> cells = stackalloc long[Batch];
        nuint mask = (nuint)_cells.Length - 1;
        ref long table = ref _cells[0];
        for (; Vector.IsHardwareAccelerated && indices.Length >= Batch; indices = indices[Batch..], first += Batch)
        {
            // Gather instructions are slower than plain loads on much hardware, so only the two ends run in lanes.
            random.Fill(words, first);
            for (int i = 0; i < Batch; i++)
            {
                cells[i] = Unsafe.Add(ref table, (nuint)(words[i] >> 2) & mask);
            }

            for (int i = 0; i < Batch; i += Vector<int>.Count)
            {
                Vector.Narrow(Select(words, cells, i, (long)mask), Select(words, cells, i + Vector<long>.Count, (long)mask)).StoreUnsafe(ref indices[i]);
            }
        }

        for (int i = 0; i < indices.Length; i++)
        {
            indices[i] = Select(random[first + i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<long> Select(Span<ulong> words, Span<long> cells, int at, long mask)
    {
        Vector<long> bits = Vector.AsVectorInt64(Vector.LoadUnsafe(ref words[at]) >>> 2), cell = Vector.LoadUnsafe(ref cells[at]), masks = Vector.Create(mask);
        return Vector.ConditionalSelect(Vector.LessThan(bits | masks, cell), bits, cell) & masks;
    }

    private static int Slots(int count) => (int)BitOperations.RoundUpToPowerOf2((uint)count);

    /// <summary>Two cursors, over the light slots and the heavy ones, replace the usual work lists. Sums are exact, so they end together.</summary>
    private void Pair()
    {
        long slots = _cells.Length, capacity = TotalMass / slots;
        int heavy = NextHeavy(0, capacity);
        long rest = _masses[heavy];
        for (int light = 0; light < slots; light++)
        {
            long mass = light < _masses.Length ? _masses[light] : 0;
            if (mass >= capacity)
            {
                continue;
            }

            _cells[light] = (mass * slots) | (long)heavy;
            for (rest -= capacity - mass; rest < capacity; rest += _masses[heavy] - capacity)
            {
                int next = NextHeavy(heavy + 1, capacity);
                _cells[heavy] = (rest * slots) | (long)next;
                heavy = next;
            }
        }

        for (; heavy < _masses.Length; heavy = NextHeavy(heavy + 1, capacity))
        {
            _cells[heavy] = heavy;
        }
    }

    private int NextHeavy(int index, long capacity)
    {
        while (index < _masses.Length && _masses[index] < capacity)
        {
            index++;
        }

        return index;
    }
}
