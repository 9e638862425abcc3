using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>
/// The variables, in one doubly linked list for each degree. Among equals, the last in is the first out.
/// </summary>
internal ref struct DegreeLists
{
    private readonly Span<QuotientNode> _nodes;
    private readonly Span<int> _heads;

    // No variable has a smaller degree.
    private int _least;

    public DegreeLists(Span<QuotientNode> nodes, Span<int> heads)
    {
        _nodes = nodes;
        _heads = heads;
        heads.Fill(QuotientNode.None);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int variable, ref QuotientNode node)
    {
        ref int head = ref _heads[node.Degree];
        node.Next = head;
        node.Previous = QuotientNode.None;
        if (head != QuotientNode.None)
        {
            _nodes[head].Previous = variable;
        }

        head = variable;
        _least = Math.Min(_least, node.Degree);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Remove(in QuotientNode node)
    {
        int next = node.Next;
        int previous = node.Previous;
        if (next != QuotientNode.None)
        {
            _nodes[next].Previous = previous;
        }

        if (previous != QuotientNode.None)
        {
            _nodes[previous].Next = next;
        }
        else
        {
            _heads[node.Degree] = next;
        }
    }

    /// <summary>Removes and returns a variable of the least degree. There must be one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TakeLeast()
    {
        while (_heads[_least] == QuotientNode.None)
        {
            _least++;
        }

        int variable = _heads[_least];
        Remove(_nodes[variable]);
        return variable;
    }
}
