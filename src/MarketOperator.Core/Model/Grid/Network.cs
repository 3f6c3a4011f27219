namespace MarketOperator.Core.Grid;

/// <summary>
/// A valid feeder with its nodes numbered depth first from the source, siblings in the order of their ids. So the
/// numbering does not depend on how the lines were listed, and the subtree of n is the range n..End[n].
/// </summary>
public sealed class Network
{
    private readonly Dictionary<string, int> numbers;
    private readonly Lazy<GridModel> model;

    private Network(Feeder feeder)
    {
        Feeder = feeder;
        Count = feeder.Lines.Count + 1;
        numbers = new Dictionary<string, int>(Count, StringComparer.Ordinal);
        (Ids, Parent, End) = (new string[Count], new int[Count], new int[Count]);
        (LineAbove, Listed) = (new Line?[Count], new FeederNode?[Count]);

        var touching = feeder
            .Lines.SelectMany(l => new[] { (Near: l.From, Far: l.To, Line: l), (Near: l.To, Far: l.From, Line: l) })
            .ToLookup(edge => edge.Near);
        var pending = new Stack<(string Id, int Parent, Line? Line)>([(feeder.SourceNode, 0, null)]);
        while (pending.TryPop(out var next))
        {
            var n = numbers.Count;
            numbers.Add(next.Id, n);
            (Ids[n], Parent[n], End[n], LineAbove[n]) = (next.Id, next.Parent, n + 1, next.Line);
            var onward = touching[next.Id].Where(edge => !numbers.ContainsKey(edge.Far));
            foreach (var edge in onward.OrderByDescending(edge => edge.Far, StringComparer.Ordinal))
                pending.Push((edge.Far, n, edge.Line));
        }

        for (var n = Count - 1; n > 0; n--)
            End[Parent[n]] = Math.Max(End[Parent[n]], End[n]);
        foreach (var node in feeder.Nodes ?? [])
            Listed[numbers[node.Id]] = node;
        MinVoltagePu = Array.ConvertAll(Listed, node => node?.MinVoltagePu ?? feeder.MinVoltagePu);
        MaxVoltagePu = Array.ConvertAll(Listed, node => node?.MaxVoltagePu ?? feeder.MaxVoltagePu);
        model = new(() => feeder.IsUnbalanced() ? new CircuitModel(Circuit.Of(this)) : new BalancedTree(this));
    }

    public Feeder Feeder { get; }

    /// <summary>The number of nodes, the source included.</summary>
    public int Count { get; }

    internal string[] Ids { get; }

    internal int[] Parent { get; }

    internal int[] End { get; }

    /// <summary>Null for the source.</summary>
    internal Line?[] LineAbove { get; }

    /// <summary>What the feeder's `nodes` say of each, if anything.</summary>
    internal FeederNode?[] Listed { get; }

    internal double[] MinVoltagePu { get; }

    internal double[] MaxVoltagePu { get; }

    internal GridModel Model => model.Value;

    /// <summary>Numbers a feeder in which <see cref="Cases.CaseRules.CheckFeeder"/> found no fault.</summary>
    public static Network Of(Feeder feeder) => new(feeder);

    public bool Contains(string node) => numbers.ContainsKey(node);

    /// <summary>Some of "abc". Null on a balanced feeder.</summary>
    public string? PhasesAt(string node) => Feeder.IsUnbalanced() ? Circuit.Of(this).PhasesAt(NumberOf(node)) : null;

    /// <summary>Depth first from the source, as in a result.</summary>
    public IReadOnlyList<TreeNode> Nodes() =>
        [
            .. Ids.Select(
                (id, n) =>
                    new TreeNode(id, Parent[n], MinVoltagePu[n], MaxVoltagePu[n], LineAbove[n]?.LimitKw)
                    {
                        Line = LineAbove[n],
                    }
            ),
        ];

    /// <summary>How much of a constraint, named as in a result, each kW injected at a node uses.</summary>
    public double UsePerKw(string constraint, string node) => UsePerKw(constraint, node, null, null);

    /// <summary>The same for a connection to some of the node's phases.</summary>
    public double UsePerKw(string constraint, string node, string? phases, bool? delta)
    {
        var limit = Model.Find(constraint)
            ?? throw new ArgumentException($"There is no constraint '{constraint}'.", nameof(constraint));
        return limit.Sensitivity(PointAt(node, phases, delta)).PerKw;
    }

    internal int NumberOf(string node) => numbers[node];

    internal ConnectionPoint PointAt(string node, string? phases, bool? delta) =>
        Model.PointAt(NumberOf(node), phases, delta);

    internal bool IsAtOrBelow(int node, int root) => root <= node && node < End[root];

    /// <summary>Loads as injections, in an order of their own: rounding must not depend on how the input was listed.</summary>
    internal Injection[] Injections(IEnumerable<BackgroundLoad> loads, int intervals)
    {
        var byValue = Comparer<Series>.Create((a, b) => a.Values.SequenceCompareTo(b.Values));
        var injections = loads.Select(load => new Injection(
            PointAt(load.Node, load.Phases, load.Delta),
            Negated(load.LoadKw),
            Negated(load.LoadKvar ?? 0)
        ));
        return
        [
            .. injections
                .OrderBy(load => load.Kw, byValue)
                .ThenBy(load => load.Kvar, byValue)
                .ThenBy(load => load.Point),
        ];

        double[] Negated(Series series) => Array.ConvertAll(series.ToArray(intervals), value => -value);
    }
}
