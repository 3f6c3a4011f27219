namespace MarketOperator.Core.Grid;

/// <summary>
/// A valid feeder with its nodes numbered depth first from the source, siblings in the order of their ids. So the
/// numbering does not depend on how the lines were listed, and the subtree of n is the range n..End[n]. Voltages
/// and impedances are referred to the source through any ratios, so that nothing else need know of them.
/// </summary>
public sealed class Network
{
    private readonly Dictionary<string, int> numbers;

    // An ancestor of each node, spaced so that any ancestor is reached in O(log depth) steps.
    private readonly int[] jump;

    private Network(Feeder feeder)
    {
        Feeder = feeder;
        Count = feeder.Lines.Count + 1;
        numbers = new Dictionary<string, int>(Count, StringComparer.Ordinal);
        (Ids, Parent, End, jump) = (new string[Count], new int[Count], new int[Count], new int[Count]);
        (LineR, LineX, PathR, PathX, LimitKw) = (
            new double[Count],
            new double[Count],
            new double[Count],
            new double[Count],
            new double[Count]
        );
        (Gain, ShuntKw, ShuntKvar) = (new Series(1).ToArray(Count), new double[Count], new double[Count]);
        (MinVoltagePu, MaxVoltagePu) = (
            new Series(feeder.MinVoltagePu).ToArray(Count),
            new Series(feeder.MaxVoltagePu).ToArray(Count)
        );

        var touching = feeder
            .Lines.SelectMany(l => new[] { (Near: l.From, Far: l.To, Line: l), (Near: l.To, Far: l.From, Line: l) })
            .ToLookup(e => e.Near);
        var perOhm = 2 / (1000 * feeder.BaseKv * feeder.BaseKv);
        var depth = new int[Count];
        var pending = new Stack<(string Id, int Parent, Line? Line)>([(feeder.SourceNode, 0, null)]);
        while (pending.TryPop(out var next))
        {
            var (n, up) = (numbers.Count, next.Parent);
            numbers.Add(next.Id, n);
            (Ids[n], Parent[n], End[n], LimitKw[n]) = (
                next.Id,
                up,
                n + 1,
                next.Line?.LimitKw ?? double.PositiveInfinity
            );
            if (next.Line is { } line)
            {
                var (isForward, squaredRatio) = (line.To == next.Id, line.Ratio * line.Ratio ?? 1);
                Gain[n] = isForward ? Gain[up] * squaredRatio : Gain[up] / squaredRatio;
                var referred = perOhm / Gain[isForward ? n : up];
                (LineR[n], LineX[n]) = (referred * line.ROhm, referred * line.XOhm);
                (PathR[n], PathX[n], depth[n]) = (PathR[up] + LineR[n], PathX[up] + LineX[n], depth[up] + 1);
                jump[n] = depth[up] - depth[jump[up]] == depth[jump[up]] - depth[jump[jump[up]]] ? jump[jump[up]] : up;
            }
            foreach (
                var edge in touching[next.Id]
                    .Where(e => !numbers.ContainsKey(e.Far))
                    .OrderByDescending(e => e.Far, StringComparer.Ordinal)
            )
                pending.Push((edge.Far, n, edge.Line));
        }
        for (var n = Count - 1; n > 0; n--)
            End[Parent[n]] = Math.Max(End[Parent[n]], End[n]);
        foreach (var node in feeder.Nodes ?? [])
        {
            var n = numbers[node.Id];
            (MinVoltagePu[n], MaxVoltagePu[n]) = (
                node.MinVoltagePu ?? feeder.MinVoltagePu,
                node.MaxVoltagePu ?? feeder.MaxVoltagePu
            );
            (ShuntKw[n], ShuntKvar[n]) = (node.ShuntKw ?? 0, node.ShuntKvar ?? 0);
        }

        Constraints =
        [
            .. Enumerable
                .Range(Constraint.Kinds, (Count - 1) * Constraint.Kinds)
                .Select(Constraint.At)
                .Where(k => k.IsVoltage || double.IsFinite(LimitKw[k.Node])),
        ];
    }

    public Feeder Feeder { get; }

    /// <summary>The number of nodes, the source included.</summary>
    public int Count { get; }

    internal string[] Ids { get; }

    internal int[] Parent { get; }

    internal int[] End { get; }

    /// <summary>The rise in squared voltage across the line above each node, in pu² for each kW that flows towards the source.</summary>
    internal double[] LineR { get; }

    internal double[] LineX { get; }

    /// <summary>LineR summed from the source to each node.</summary>
    internal double[] PathR { get; }

    internal double[] PathX { get; }

    internal double[] LimitKw { get; }

    /// <summary>The product of the squared ratios from the source: a node's squared voltage over that referred to the source.</summary>
    internal double[] Gain { get; }

    internal double[] MinVoltagePu { get; }

    internal double[] MaxVoltagePu { get; }

    internal double[] ShuntKw { get; }

    internal double[] ShuntKvar { get; }

    internal Constraint[] Constraints { get; }

    /// <summary>Numbers a feeder in which <see cref="Cases.CaseRules.CheckFeeder"/> found no fault.</summary>
    public static Network Of(Feeder feeder) => new(feeder);

    public bool Contains(string node) => numbers.ContainsKey(node);

    /// <summary>Depth first from the source, as in a result.</summary>
    public IReadOnlyList<TreeNode> Nodes() =>
        [
            .. Ids.Select(
                (id, n) =>
                    new TreeNode(
                        id,
                        Parent[n],
                        MinVoltagePu[n],
                        MaxVoltagePu[n],
                        double.IsFinite(LimitKw[n]) ? LimitKw[n] : null
                    )
            ),
        ];

    /// <summary>How much of a constraint, named as in a result, each kW injected at a node uses.</summary>
    public double UsePerKw(string constraint, string node) =>
        Sensitivity(
            Find(constraint)
                ?? throw new ArgumentException($"There is no constraint '{constraint}'.", nameof(constraint)),
            NumberOf(node)
        ).PerKw;

    internal int NumberOf(string node) => numbers[node];

    internal bool IsAtOrBelow(int node, int root) => root <= node && node < End[root];

    /// <summary>The last node that the paths from the source to a and to b have in common.</summary>
    internal int Fork(int a, int b)
    {
        while (!IsAtOrBelow(b, a))
            a = IsAtOrBelow(b, jump[a]) ? Parent[a] : jump[a];
        return a;
    }

    /// <summary>How much of a constraint each kW and each kvar injected at a node uses.</summary>
    internal (double PerKw, double PerKvar) Sensitivity(Constraint constraint, int node)
    {
        if (!constraint.IsVoltage)
            return (IsAtOrBelow(node, constraint.Node) ? constraint.Sign : 0, 0);
        var fork = Fork(constraint.Node, node);

        // Adding zero turns −0 into 0.
        return (constraint.Sign * PathR[fork] + 0.0, constraint.Sign * PathX[fork] + 0.0);
    }

    /// <summary>How much of a constraint one kW at its own node uses: the factor that puts voltage and flow rows on one scale.</summary>
    internal double UnitsPerKw(Constraint constraint) => constraint.IsVoltage ? PathR[constraint.Node] : 1;

    /// <summary>A voltage limit, squared and referred to the source.</summary>
    internal double SquaredBound(Constraint voltage)
    {
        var pu = (voltage.Sign > 0 ? MaxVoltagePu : MinVoltagePu)[voltage.Node];
        return pu * pu / Gain[voltage.Node];
    }

    internal string NameOf(Constraint constraint) => $"{constraint.Prefix}:{Ids[constraint.Node]}";

    internal Constraint? Find(string name) =>
        name.Split(':', 2) is [var prefix, var id]
        && numbers.TryGetValue(id, out var node)
        && node > 0
        && Constraint.Named(prefix, node) is { } found
        && (found.IsVoltage || double.IsFinite(LimitKw[node]))
            ? found
            : null;
}
