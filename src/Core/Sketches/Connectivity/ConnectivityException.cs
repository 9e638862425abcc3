namespace RandSimd;

/// <summary>Why a connectivity sketch has no answer.</summary>
public enum ConnectivityFault
{
    /// <summary>The rounds ended before every component was whole. That is bad luck, unless an edge's multiplicity is beyond the sketch's limit.</summary>
    OutOfRounds,

    /// <summary>An edge was deleted more often than it was inserted.</summary>
    AbsentEdgeDeleted,

    /// <summary>An edge's two ends disagree about it: a vertex's message is missing, or was added twice.</summary>
    EndsDisagree,
}

/// <summary>A connectivity query has no answer that can be trusted. The sketch is unchanged, and can still be updated.</summary>
public sealed class ConnectivityException : InvalidOperationException
{
    internal ConnectivityException(ConnectivityFault fault, (int Source, int Target)? edge = null)
        : base(FormattableString.Invariant(fault switch
        {
            ConnectivityFault.AbsentEdgeDeleted => $"The edge {edge} was deleted more often than it was inserted.",
            ConnectivityFault.EndsDisagree => $"The two ends of the edge {edge} disagree about it: a vertex's message is missing, or was added twice.",
            _ => (FormattableString)$"The sketch ran out of rounds before the components were certain. Another seed or more rounds may do, unless an edge is there more than about 2^30/n times.",
        })) => (Fault, Edge) = (fault, edge);

    /// <summary>The cause.</summary>
    public ConnectivityFault Fault { get; }

    /// <summary>The edge at fault, with its smaller end first, if there is one.</summary>
    public (int Source, int Target)? Edge { get; }
}
