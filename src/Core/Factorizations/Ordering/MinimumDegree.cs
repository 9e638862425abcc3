using System.Runtime.CompilerServices;

namespace RandSimd;

/// <summary>Eliminates, one at a time, the variable whose bound on its external degree is least.</summary>
/// <remarks>
/// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm", SIAM J. Matrix Anal. Appl. 17 (1996).
/// After pivot p, each variable i of its element Lₚ gets the bound of their equation 4,
/// <code>dᵢ = min(rows left − |i|,  dᵢ + |Lₚ \ i|,  |Aᵢ \ Lₚ| + |Lₚ \ i| + Σ |Lₑ \ Lₚ| over e in Eᵢ \ p)</code>
/// in which |·| counts rows.
/// </remarks>
internal ref struct MinimumDegree
{
    // Unlinking, hashing and relinking a variable take about as long as reading this many list entries.
    private const int VisitsPerUpdate = 8;

    private readonly Supervariables _supervariables;
    private readonly int _rows;
    private QuotientGraph _graph;
    private DegreeLists _degrees;
    private int _largestElement;

    /// <summary>Starts on the nodes of <paramref name="graph"/> that have a weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public MinimumDegree(QuotientGraph graph, Span<int> degreeHeads, Span<int> buckets)
    {
        _graph = graph;
        _degrees = new DegreeLists(graph.Nodes, degreeHeads);
        _supervariables = new Supervariables(buckets);
        for (int i = 0; i < graph.Nodes.Length; i++)
        {
            ref QuotientNode node = ref graph.Nodes[i];
            if (node.Weight > 0)
            {
                _degrees.Add(i, ref node);
                _rows += node.Weight;
            }
        }

        RowsLeft = _rows;
    }

    public int RowsLeft { get; private set; }

    public readonly long Visits => _graph.Visits;

    /// <summary>The entries below the factor's diagonal that no later choice of pivots can avoid.</summary>
    public readonly long CertainEntries => FinishedEntries + Pairs(LatestElement);

    private long FinishedEntries { get; set; }

    // Its rows are a clique, so the factor has an entry for each pair of them.
    private int LatestElement { get; set; }

    /// <summary>Eliminates the next pivot, and gives it a <see cref="QuotientNode.Place"/> for its rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step()
    {
        int pivot = _degrees.TakeLeast();
        ref QuotientNode node = ref _graph.Nodes[pivot];
        int eliminated = node.Weight;
        node.Weight = 0;
        node.Leader = QuotientNode.None;
        node.Place = _rows - RowsLeft;

        int elementRows = FormElement(ref node);
        Span<int> element = _graph.ListOf(node);
        int stamp = MeasureElements(element);
        int followers = UpdateVariables(pivot, element, stamp);
        _supervariables.Merge(ref _graph, element);

        eliminated += followers;
        elementRows -= followers;
        RowsLeft -= eliminated;
        node.Length = FinishDegrees(element, elementRows);
        node.Degree = elementRows;

        _largestElement = Math.Max(_largestElement, elementRows);
        FinishedEntries += Pairs(eliminated) + ((long)eliminated * elementRows);
        LatestElement = elementRows;
    }

    private static long Pairs(long rows) => rows * (rows - 1) / 2;

    /// <summary>Lₚ = (Aₚ ∪ ⋃ Lₑ over e in Eₚ) \ p, which absorbs those elements. Returns |Lₚ|.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FormElement(ref QuotientNode pivot)
    {
        int length = 0;
        if (pivot.Elements == 0)
        {
            // Lₚ is part of Aₚ, and takes its place.
            Span<int> own = _graph.ListOf(pivot);
            int ownRows = Gather(own, own, ref length);
            pivot.Length = length;
            return ownRows;
        }

        Span<int> room = _graph.BeginList(pivot.Degree);
        Span<int> list = _graph.ListOf(pivot);
        int rows = 0;
        foreach (int e in list[..pivot.Elements])
        {
            ref QuotientNode element = ref _graph.Nodes[e];
            rows += Gather(_graph.ListOf(element), room, ref length);
            element.Absorb();
        }

        rows += Gather(list[pivot.Elements..], room, ref length);
        _graph.EndList(ref pivot, length);
        return rows;
    }

    /// <summary>Appends the variables that the new element does not have yet, and returns their rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Gather(ReadOnlySpan<int> variables, Span<int> element, ref int length)
    {
        Span<QuotientNode> nodes = _graph.Nodes;
        int end = length;
        int rows = 0;
        foreach (int i in variables)
        {
            ref QuotientNode node = ref nodes[i];
            int weight = node.Weight;
            if (weight > 0)
            {
                rows += weight;
                node.Weight = -weight;
                element[end++] = i;
                _degrees.Remove(node);
            }
        }

        _graph.Visits += variables.Length;
        length = end;
        return rows;
    }

    /// <summary>
    /// Algorithm 2 of the paper: marks each element e that meets Lₚ with a stamp plus |Lₑ \ Lₚ|. Returns the stamp.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int MeasureElements(ReadOnlySpan<int> pivotElement)
    {
        int stamp = _graph.NewStamp(_largestElement);
        Span<QuotientNode> nodes = _graph.Nodes;
        Span<int> lists = _graph.Lists;
        long visits = (long)VisitsPerUpdate * pivotElement.Length;
        foreach (int i in pivotElement)
        {
            ref QuotientNode variable = ref nodes[i];
            int rows = -variable.Weight;
            visits += variable.Elements + variable.Length;
            foreach (int e in lists.Slice(variable.Start, variable.Elements))
            {
                ref QuotientNode element = ref nodes[e];
                int mark = element.Mark;
                if (mark >= stamp)
                {
                    element.Mark = mark - rows;
                }
                else if (mark != QuotientNode.Absorbed)
                {
                    element.Mark = stamp + element.Degree - rows;
                }
            }
        }

        // This counts the pass of UpdateVariables as well.
        _graph.Visits += visits;
        return stamp;
    }

    /// <summary>
    /// Rewrites the list of each variable in Lₚ, and bounds its degree outside Lₚ. A variable with nothing outside
    /// causes no fill, and goes with the pivot (mass elimination). Returns the rows that go so.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private readonly int UpdateVariables(int pivot, ReadOnlySpan<int> pivotElement, int stamp)
    {
        Span<QuotientNode> nodes = _graph.Nodes;
        int followers = 0;
        foreach (int i in pivotElement)
        {
            ref QuotientNode variable = ref nodes[i];
            Span<int> list = _graph.ListOf(variable);
            long outside = 0;
            int hash = 0;
            int kept = 0;
            foreach (int e in list[..variable.Elements])
            {
                ref QuotientNode element = ref nodes[e];
                int beyondPivot = element.Mark - stamp;
                if (beyondPivot > 0)
                {
                    outside += beyondPivot;
                    hash += e;
                    list[kept++] = e;
                }
                else
                {
                    // Lₑ lies within Lₚ, even if the pivot was not in it (aggressive absorption).
                    element.Absorb();
                }
            }

            int elements = kept;
            foreach (int j in list[variable.Elements..])
            {
                int weight = nodes[j].Weight;
                if (weight > 0)
                {
                    outside += weight;
                    hash += j;
                    list[kept++] = j;
                }
            }

            if (kept == 0)
            {
                followers -= variable.Weight;
                variable.Follow(pivot);
                continue;
            }

            // The pivot goes first. There is room, as the list has lost the pivot or an element that it absorbed.
            list[kept] = list[elements];
            list[elements] = list[0];
            list[0] = pivot;
            variable.Elements = elements + 1;
            variable.Length = kept + 1;
            variable.Degree = (int)Math.Min(variable.Degree, outside);
            _supervariables.Add(i, ref variable, hash);
        }

        return followers;
    }

    /// <summary>
    /// Adds |Lₚ \ i| to each bound, and keeps in Lₚ only what is still a variable. Returns how many are.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FinishDegrees(Span<int> pivotElement, int elementRows)
    {
        Span<QuotientNode> nodes = _graph.Nodes;
        int mostOutside = RowsLeft - elementRows;
        int kept = 0;
        foreach (int i in pivotElement)
        {
            ref QuotientNode variable = ref nodes[i];
            int rows = -variable.Weight;
            if (rows > 0)
            {
                variable.Weight = rows;
                variable.Degree = Math.Min(variable.Degree, mostOutside) + elementRows - rows;
                _degrees.Add(i, ref variable);
                pivotElement[kept++] = i;
            }
        }

        return kept;
    }
}
