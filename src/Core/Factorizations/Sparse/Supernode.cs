namespace RandSimd;

/// <summary>
/// Consecutive pivots whose rows of R share their columns, and are stored as one dense panel. Its front is the
/// symmetric matrix on those columns: the pivots, and then the border of later ones.
/// </summary>
internal struct Supernode
{
    public int FirstPivot;
    public int Pivots;
    public int Border;

    /// <summary>A later supernode, or <see cref="EliminationTree.None"/>.</summary>
    public int Parent;

    /// <summary>
    /// The subtree runs from here to this one. So the last child is just before this one, and each other child is just
    /// before its next sibling's subtree.
    /// </summary>
    public int FirstDescendant;

    /// <summary>Where the border's columns are listed.</summary>
    public int BorderStart;

    /// <summary>Where the panel, Pivots × Width, lies in the factor.</summary>
    public long PanelStart;

    /// <summary>
    /// Where the inverse's entries on the front wait for the children: a place in a <see cref="TwoStacks"/>.
    /// </summary>
    public long InverseStart;

    public readonly int Width => Pivots + Border;

    /// <summary>Which of two stacks holds its update and its inverse: the one that its parent does not use.</summary>
    public readonly bool UsesHighStack => InverseStart < 0;

    public readonly long UpdateEntries => (long)Border * Border;

    public readonly long FrontEntries => (long)Width * Width;
}
