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

    public FeederStage(Feeder feeder, IReadOnlyList<BackgroundLoad> loads)
    {
        Network = Network.Of(feeder);
        Gauges = Gauges.Of(Network);
        var (part, read) = Parts
            .Select(each => (Part: each, Read: Gauges.Read(Scaled(loads, each))))
            .MinBy(trial => Shortfall(trial.Read));
        (Background, Readings) = (Scaled(loads, part), read.All);
        if (loads.Any(load => load.LoadKw[0] != 0))
            Notes.Add(
                part == 0
                    ? "They take the place of the file's loads."
                    : FormattableString.Invariant($"{100 * part} % of the file's loads stays as background all day.")
            );
        if (Shortfall(read) == 0)
            return;
        Network = Network.Of(Widened(feeder));
        Gauges = Gauges.Of(Network);
        Readings = Gauges.Read(Background).All;
    }

    public Network Network { get; }

    public Gauges Gauges { get; }

    public IReadOnlyList<BackgroundLoad> Background { get; }

    /// <summary>Each limit under the background.</summary>
    public Gauge[] Readings { get; }

    public List<string> Notes { get; } = [];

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

    // In multiples of the room that is wanted; 0 if every limit has it.
    private static double Shortfall((Gauge[] All, bool IsSolved) read) =>
        !read.IsSolved
            ? double.PositiveInfinity
            : read
                .All.Select(k =>
                    k.IsVoltage
                        ? 1 - k.Sign * (k.Bound - k.Value) / RoomPu
                        : 1 - (1 - k.Value / Math.Max(k.Bound, 1e-9)) / RoomOfRating + (k.Bound == 0 ? 5 : 0)
                )
                .Append(0)
                .Max();

    private Feeder Widened(Feeder feeder)
    {
        // Whole hundredths, and twice the least room, so that the new band reads well and the day is not cramped.
        var highest = Readings
            .Where(k => k.Sign > 0 && k.Value + RoomPu > k.Bound)
            .Select(k => Math.Min(2, Math.Ceiling(100 * (k.Value + 2 * RoomPu) - 1e-6) / 100))
            .Append(0)
            .Max();
        var lowest = Readings
            .Where(k => k.Sign < 0 && k.Value - RoomPu < k.Bound)
            .Select(k => Math.Max(0, Math.Floor(100 * (k.Value - 2 * RoomPu) + 1e-6) / 100))
            .Append(2)
            .Min();
        var full = Readings
            .Where(k => !k.IsVoltage && k.Value >= (1 - RoomOfRating) * k.Bound)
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
                            LimitAmps = null,
                        }
                        : line
                ),
            ],
        };
    }
}
