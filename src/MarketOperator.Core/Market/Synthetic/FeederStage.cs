using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Synthetic;

/// <summary>
/// Makes room for a market on a feeder that was drawn for its own loads. Part of those stays as background, since taps and capacitors are
/// set for them. Limits that leave no room at any part are widened.
/// </summary>
internal sealed class FeederStage
{
    private const double RoomPu = 0.01;
    private const double RoomOfRating = 0.2;

    private static readonly double[] Parts = [0.5, 0.25, 0, 0.75, 1];

    private readonly TreeFlow linear;
    private readonly TreeAcFlow exact;

    public FeederStage(Feeder feeder, IReadOnlyList<BackgroundLoad> loads)
    {
        Network = Network.Of(feeder);
        var trials = Parts.Select(part => (Part: part, Flows: Flows(Scaled(loads, part)))).ToList();
        var best = trials.MinBy(trial => Shortfall(trial.Flows.Linear, trial.Flows.Exact));
        Background = Scaled(loads, best.Part);
        (linear, exact) = best.Flows;
        if (loads.Any(load => load.LoadKw[0] != 0))
            Notes.Add(
                best.Part == 0
                    ? "They take the place of the file's loads."
                    : FormattableString.Invariant(
                        $"{100 * best.Part} % of the file's loads stays as background all day."
                    )
            );
        if (Shortfall(linear, exact) > 0)
            Network = Network.Of(Widened(feeder));
    }

    public Network Network { get; }

    public BalancedTree Tree => (BalancedTree)Network.Model;

    public IReadOnlyList<BackgroundLoad> Background { get; }

    public List<string> Notes { get; } = [];

    /// <summary>What the background leaves of a limit, by the less hopeful of the two models.</summary>
    public double Room(TreeLimit k) =>
        k.IsVoltage
            ? k.Sign * (k.SquaredBound - Math.Pow(WorstPu(linear, exact, k), 2) / Tree.Gain[k.Node])
            : Tree.LimitKw[k.Node] - CarriedKva(linear, exact, k);

    private static List<BackgroundLoad> Scaled(IReadOnlyList<BackgroundLoad> loads, double part) =>
        part == 0
            ? []
            :
            [
                .. loads.Select(load =>
                    load with
                    {
                        LoadKw = part * load.LoadKw[0],
                        LoadKvar = part * (load.LoadKvar ?? 0)[0],
                    }
                ),
            ];

    private static double CarriedKva(TreeFlow linear, TreeAcFlow exact, TreeLimit k) =>
        double.MaxNumber(
            Math.Abs(linear.Use(k, 0)),
            double.Hypot(exact.Upward(k.Node, 0).Kw, exact.Upward(k.Node, 0).Kvar)
        );

    private (TreeFlow Linear, TreeAcFlow Exact) Flows(List<BackgroundLoad> background) =>
        (Tree.Background(1, Network.Injections(background, 1)), Tree.Ac(1, Network.Injections(background, 1)));

    private double WorstPu(TreeFlow linear, TreeAcFlow exact, TreeLimit k)
    {
        var source = Network.Feeder.SourceVoltagePu;
        return k.Sign
            * double.MaxNumber(
                k.Sign * Math.Sqrt(Math.Max(0, source * source + linear.Rise(k.Node, 0)) * Tree.Gain[k.Node]),
                k.Sign * exact.VoltagePu(k.Node, 0)
            );
    }

    // In multiples of the room that is wanted; 0 if every limit has it.
    private double Shortfall(TreeFlow linear, TreeAcFlow exact) =>
        !exact.IsSolved(0)
            ? double.PositiveInfinity
            : Tree
                .Limits.Select(k =>
                    k.IsVoltage
                        ? 1
                            - k.Sign
                                * (
                                    (k.Sign > 0 ? Network.MaxVoltagePu : Network.MinVoltagePu)[k.Node]
                                    - WorstPu(linear, exact, k)
                                )
                                / RoomPu
                        : 1
                            - (1 - CarriedKva(linear, exact, k) / Math.Max(Tree.LimitKw[k.Node], 1e-9)) / RoomOfRating
                            + (Tree.LimitKw[k.Node] == 0 ? 5 : 0)
                )
                .Append(0)
                .Max();

    private Feeder Widened(Feeder feeder)
    {
        // Whole hundredths, and twice the least room, so that the new band reads well and the day is not cramped.
        var voltages = Tree
            .Limits.Where(k => k.IsVoltage)
            .Select(k => (k.Sign, Pu: WorstPu(linear, exact, k), Node: k.Node))
            .ToList();
        var highest = voltages
            .Where(v => v.Sign > 0 && v.Pu + RoomPu > Network.MaxVoltagePu[v.Node])
            .Select(v => Math.Min(2, Math.Ceiling(100 * (v.Pu + 2 * RoomPu) - 1e-6) / 100))
            .Append(0)
            .Max();
        var lowest = voltages
            .Where(v => v.Sign < 0 && v.Pu - RoomPu < Network.MinVoltagePu[v.Node])
            .Select(v => Math.Max(0, Math.Floor(100 * (v.Pu - 2 * RoomPu) + 1e-6) / 100))
            .Append(2)
            .Min();
        var full = Tree
            .Limits.Where(k =>
                !k.IsVoltage && CarriedKva(linear, exact, k) >= (1 - RoomOfRating) * Tree.LimitKw[k.Node]
            )
            .Select(k => k.Node)
            .ToHashSet();
        if (highest > 0)
            Notes.Add(
                $"The feeder leaves no room for exports, so here voltages may rise to {Wording.Amount(highest)} pu."
            );
        if (lowest < 2)
            Notes.Add(
                $"The feeder leaves no room for imports, so here voltages may fall to {Wording.Amount(lowest)} pu."
            );
        if (full.Count > 0)
            Notes.Add($"Lines that are nearly full without a market have no limit here: {full.Count} of them.");
        return feeder with
        {
            MinVoltagePu = Math.Min(feeder.MinVoltagePu, lowest),
            MaxVoltagePu = Math.Max(feeder.MaxVoltagePu, highest),
            Nodes = feeder
                .Nodes?.Select(node =>
                    node with
                    {
                        MinVoltagePu = node.MinVoltagePu > lowest ? lowest : node.MinVoltagePu,
                        MaxVoltagePu = node.MaxVoltagePu < highest ? highest : node.MaxVoltagePu,
                    }
                )
                .ToList(),

            // A line belongs to its end further from the source, which has the higher number.
            Lines =
            [
                .. feeder.Lines.Select(line =>
                    full.Contains(Math.Max(Network.NumberOf(line.From), Network.NumberOf(line.To)))
                        ? line with
                        {
                            LimitKw = null,
                        }
                        : line
                ),
            ],
        };
    }
}
