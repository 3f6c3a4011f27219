using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Synthetic;

/// <summary>An invented town on a summer day: homes on a random radial feeder, trading with the wider grid.</summary>
/// <remarks>
/// The feeder is sized for the homes' inflexible load with a margin, so leaving every device off and curtailing all solar
/// is feasible at any size. The midday solar and the evening's flexible load go well beyond that margin.
/// </remarks>
internal static class Town
{
    private const double BaseKv = 11;

    // Lines that carry more have ample limits, or one near the source would spare all the streets behind it.
    private const double TrunkKw = 100;

    // The part of the allowed voltage drop that the inflexible load takes at the worst node.
    private const double DropAtPeak = 0.85;

    /// <summary>The same arguments give the same case on every platform.</summary>
    /// <param name="nodes">The source included.</param>
    /// <param name="intervals">How many equal parts the 24 hours have.</param>
    public static MarketCase Create(int homes, int nodes, int intervals = 48, int seed = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(homes, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(nodes, 2);
        ArgumentOutOfRangeException.ThrowIfLessThan(intervals, 1);
        var horizon = new Horizon
        {
            Start = new DateTimeOffset(2026, 1, 20, 0, 0, 0, TimeSpan.FromHours(11)),
            IntervalMinutes = 24.0 * 60 / intervals,
            Intervals = intervals,
        };
        var middleHours = Enumerable.Range(0, intervals).Select(t => (t + 0.5) * horizon.IntervalHours()).ToArray();
        var (peakKw, prosumers) = (new double[nodes], new Prosumer[homes]);
        for (var i = 0; i < homes; i++)
        {
            var random = new SeededRandom(seed, i);
            var node = (int)random.Between(1, nodes);
            var home = new TownHome(random, middleHours, horizon.IntervalHours());
            prosumers[i] = home.At(FormattableString.Invariant($"home-{i + 1:D6}"), NodeId(node));
            peakKw[node] += home.PeakLoadKw;
        }
        return new MarketCase
        {
            Feeder = SizedFor(peakKw, new SeededRandom(seed, -1)),
            Horizon = horizon,
            Rules = new Rules { Mechanism = Mechanism.LimitTrading, Currency = "AUD" },
            Upstream = Tariff(middleHours),
            Prosumers = prosumers,
        };
    }

    /// <summary>Dear in the evening, and paying little at midday.</summary>
    public static Upstream Tariff(double[] middleHours) =>
        new()
        {
            ImportPrice = Array.ConvertAll(middleHours, hour => hour is >= 16 and < 21 ? 0.34 : 0.22),
            ExportPrice = Array.ConvertAll(middleHours, hour => hour is >= 10 and < 15 ? 0.04 : 0.08),
        };

    // Most lines carry a street on; the others branch off anywhere. Each takes a part of the drop that is left for
    // the streets beyond it, so that many of them end near the limit.
    private static Feeder SizedFor(double[] peakKw, SeededRandom random)
    {
        var nodes = peakKw.Length;
        var (parent, flowKw, ohm, drop) = (
            new int[nodes],
            (double[])peakKw.Clone(),
            new double[nodes],
            new double[nodes]
        );
        var linesBeyond = new int[nodes];
        for (var n = 1; n < nodes; n++)
            parent[n] = random.Between(0, 1) < 0.7 ? n - 1 : (int)random.Between(0, n);
        for (var n = nodes - 1; n > 0; n--)
        {
            flowKw[parent[n]] += flowKw[n];
            linesBeyond[parent[n]] = Math.Max(linesBeyond[parent[n]], linesBeyond[n] + 1);
        }
        for (var n = 1; n < nodes; n++)
        {
            ohm[n] = random.Between(0.3, 1) * (1 - drop[parent[n]]) / (linesBeyond[n] + 1) / (flowKw[n] + 20);
            drop[n] = drop[parent[n]] + ohm[n] * flowKw[n];
        }
        var feeder = new Feeder
        {
            Id = "town",
            BaseKv = BaseKv,
            SourceNode = NodeId(0),
            Lines = [],
        };
        var scale =
            DropAtPeak * (1 - feeder.MinVoltagePu * feeder.MinVoltagePu) / drop.Max() * 1000 * BaseKv * BaseKv / 2;
        return feeder with
        {
            Lines =
            [
                .. Enumerable
                    .Range(1, nodes - 1)
                    .Select(n => new Line
                    {
                        From = NodeId(parent[n]),
                        To = NodeId(n),
                        ROhm = scale * ohm[n],
                        XOhm = scale * ohm[n] * random.Between(0.4, 0.9),
                        LimitKw =
                            random.Between(0, 1) < 0.15
                                ? Math.Ceiling(
                                    flowKw[n] * (flowKw[n] > TrunkKw ? random.Between(3, 5) : random.Between(1.2, 3))
                                        + 5
                                )
                                : null,
                    }),
            ],
        };
    }

    private static string NodeId(int node) => FormattableString.Invariant($"n{node}");
}
