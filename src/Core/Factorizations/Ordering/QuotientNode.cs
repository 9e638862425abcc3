namespace RandSimd;

/// <summary>
/// A node of a <see cref="QuotientGraph"/>. Its fields are read together, and fill half a cache line.
/// </summary>
internal struct QuotientNode
{
    /// <summary>The end of a chain of nodes.</summary>
    public const int None = -1;

    /// <summary>The <see cref="Mark"/> of an element that another has absorbed. It is below every stamp.</summary>
    public const int Absorbed = 0;

    /// <summary>The <see cref="Mark"/> of any other node that no pass has seen.</summary>
    public const int Unmarked = 1;

    /// <summary>Where the node's list starts.</summary>
    public int Start;

    /// <summary>The entries in the list; 0 once the node has left the graph.</summary>
    public int Length;

    /// <summary>How many of a variable's first entries are elements. The others are variables.</summary>
    public int Elements;

    /// <summary>
    /// The rows that a variable stands for, negated while it is in the pivot's element; 0 for every other node.
    /// </summary>
    public int Weight;

    /// <summary>For a variable, a bound on its external degree. For an element, the rows in it.</summary>
    public int Degree;

    /// <summary>What the latest pass noted here, relative to that pass's stamp.</summary>
    public int Mark;

    /// <summary>The next variable of the same degree, or in the same hash bucket.</summary>
    public int Next;

    /// <summary>The previous variable of the same degree.</summary>
    public int Previous;

    /// <summary>The hash of a variable's list, while the variable is in no degree list.</summary>
    public int Hash
    {
        readonly get => Previous;
        set => Previous = value;
    }

    /// <summary>
    /// For a node that is no longer a variable, the node whose rows it joined, or <see cref="None"/>.
    /// </summary>
    public int Leader
    {
        readonly get => Previous;
        set => Previous = value;
    }

    /// <summary>For a node without a <see cref="Leader"/>, the place in the order of the next of its rows.</summary>
    public int Place
    {
        readonly get => Next;
        set => Next = value;
    }

    /// <summary>Takes a variable out of the graph, to be ordered with <paramref name="leader"/>.</summary>
    public void Follow(int leader)
    {
        Leader = leader;
        Weight = 0;
        Length = 0;
    }

    /// <summary>Takes an element out of the graph.</summary>
    public void Absorb()
    {
        Mark = Absorbed;
        Length = 0;
    }
}
