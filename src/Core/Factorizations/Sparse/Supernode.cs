using System.Runtime.CompilerServices;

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

    /// <summary>The subtree runs from here to this one. The last child is just before this, and each other child just before its next sibling's subtree.</summary>
    public int FirstDescendant;

    /// <summary>Where the border's columns are listed.</summary>
    public int BorderStart;

    /// <summary>Where the panel, Pivots × Width, lies in the factor.</summary>
    public long PanelStart;

    /// <summary>Where the update, Border × Border, waits for the parent: a place in a <see cref="TwoStacks"/>.</summary>
    public long UpdateStart;

    /// <summary>Likewise, where the inverse's entries on the front, Width × Width, wait for the children.</summary>
    public long InverseStart;

    public readonly int Width
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Pivots + Border;
    }
}
