using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Support;

/// <summary>
/// A small valid market from a seed, with every feature of the model and every degeneracy it allows: linear bids, twins,
/// zero impedances, fixed inputs, overloads, and sizes from watts to megawatts. Some are infeasible.
/// </summary>
internal sealed class RandomMarket
{
    private readonly Random random;
    private readonly int intervals;
    private readonly double hours;
    private readonly double kw;
    private readonly bool linear;

    private RandomMarket(int seed)
    {
        random = new Random(seed);
        intervals = OneOf(1, 2, 3, 5, 8, 12, 24);
        hours = OneOf(1, 0.5, 0.25);
        kw = OneOf(1, 1, 1, 1, 1e-3, 1e3);
        linear = Chance(0.25);
    }

    public static MarketCase Of(int seed) => new RandomMarket(seed).Case();

    /// <summary>The same, with one thing far out of proportion to the rest, as real bids have.</summary>
    public static MarketCase Lopsided(int seed)
    {
        var maker = new RandomMarket(seed);
        return maker.Skew(maker.Case(), seed % 6);
    }

    private MarketCase Skew(MarketCase market, int how)
    {
        var first = market.Prosumers[0];
        MarketCase With(LinearDevice device, double supplyKw = 0) =>
            market with
            {
                Prosumers =
                [
                    .. market.Prosumers,
                    first with
                    {
                        Id = "odd",
                        Bid = new Bid { NetSupplyKw = supplyKw, Devices = [device] },
                    },
                ],
            };
        LinearDevice Only(DeviceInput input) => new() { Id = "odd", Inputs = [input] };
        return how switch
        {
            // A load that must not be lost, a bound that only means "no limit", a giant, a speck, a pinned state and a dead line.
            0 => With(
                Only(
                    new()
                    {
                        Min = 0,
                        Max = 3 * kw,
                        Value = 5000 * hours,
                    }
                )
            ),
            1 => With(
                Only(
                    new()
                    {
                        Min = -1e9,
                        Max = 1e9,
                        Value = 0.3 * hours,
                        Weight = 0.01 * hours / kw,
                    }
                )
            ),
            2 => With(
                Only(
                    new()
                    {
                        Min = 0,
                        Max = 3000 * kw,
                        Value = 0.3 * hours,
                        Weight = 5e-5 * hours / kw,
                    }
                ),
                1000 * kw
            ),
            3 => With(
                Only(
                    new()
                    {
                        Min = 0,
                        Max = 1e-5 * kw,
                        Value = 0.4 * hours,
                    }
                ),
                1e-5 * kw
            ),
            4 => With(
                Battery("odd") with
                {
                    States =
                    [
                        new()
                        {
                            Initial = kw,
                            Min = AtTheEnd(kw, 0),
                            Max = AtTheEnd(kw, 5 * kw),
                        },
                    ],
                },
                kw
            ),
            _ => market with
            {
                Feeder = market.Feeder with
                {
                    Lines =
                    [
                        .. market.Feeder.Lines.Select(
                            (line, i) => i == market.Feeder.Lines.Count - 1 ? line with { LimitKw = 0 } : line
                        ),
                    ],
                },
            },
        };
    }

    private MarketCase Case()
    {
        var (nodes, count) = (random.Next(1, 12), random.Next(1, 14));
        var policy = OneOf(
            EnvelopePolicy.Equal,
            EnvelopePolicy.Equal,
            EnvelopePolicy.MaxExport,
            EnvelopePolicy.FairExport
        );
        var (negativePrices, reactive) = (Chance(0.2), Chance(0.3));
        List<Prosumer> prosumers = [];
        for (var i = 0; i < count; i++)
        {
            prosumers.Add(
                i > 0 && Chance(0.15)
                    ? prosumers[^1] with
                    {
                        Id = $"p{i}",
                    }
                    : new Prosumer
                    {
                        Id = $"p{i}",
                        Node = $"n{random.Next(nodes)}",
                        MaxExportKw =
                            policy != EnvelopePolicy.Equal || Chance(0.5) ? kw * OneOf(0, 5, 5, 10, 10, 30) : null,
                        MaxImportKw = negativePrices || Chance(0.4) ? kw * OneOf(9, 14, 25) : null,
                        Bid = Bid(reactive),
                    }
            );
        }
        return new MarketCase
        {
            Feeder = Feeder(nodes, count),
            Horizon = new Horizon
            {
                Start = DateTimeOffset.UnixEpoch,
                IntervalMinutes = 60 * hours,
                Intervals = intervals,
            },
            Rules = new Rules
            {
                Mechanism = OneOf(
                    Mechanism.LimitTrading,
                    Mechanism.LimitTrading,
                    Mechanism.Locational,
                    Mechanism.Envelopes
                ),
                EnvelopePolicy = policy,
                Currency = "EUR",
            },
            Upstream = Chance(0.65) ? Upstream(negativePrices, count) : null,
            Background = Chance(0.3)
                ?
                [
                    new BackgroundLoad
                    {
                        Node = $"n{random.Next(nodes)}",
                        LoadKw = Varying(-6 * kw, 14 * kw),
                        LoadKvar = Varying(0, 2 * kw),
                    },
                ]
                : [],
            Prosumers = prosumers,
        };
    }

    private Feeder Feeder(int nodes, int prosumers) =>
        new()
        {
            Id = "random",
            BaseKv = 0.4 * Math.Sqrt(kw),
            SourceNode = "n0",
            SourceVoltagePu = OneOf(1, 1, 1.02),
            Lines =
            [
                .. Enumerable
                    .Range(1, nodes - 1)
                    .Select(n => new Line
                    {
                        From = $"n{random.Next(Math.Max(0, n - 3), n)}",
                        To = $"n{n}",
                        ROhm = Chance(0.15) ? 0 : Between(0.1, 2.5) / prosumers,
                        XOhm = Chance(0.2) ? 0 : Between(0.05, 1) / prosumers,
                        LimitKw = Chance(0.3) ? kw * Between(4, 20) : null,
                    }),
            ],
        };

    private Upstream Upstream(bool negativePrices, int prosumers)
    {
        var import = Varying(negativePrices ? -0.1 : 0.1, 0.4);
        var spread = OneOf(0, 0.05, 0.1);
        return new Upstream
        {
            ImportPrice = import,
            ExportPrice = Array.ConvertAll(import, price => price - spread),
            MaxImportKw = Chance(0.3) ? kw * prosumers * Between(0.5, 3) : null,
            MaxExportKw = Chance(0.3) ? kw * prosumers * OneOf(0, 0.5, 2) : null,
        };
    }

    private Bid Bid(bool reactive)
    {
        var supply =
            Chance(0.1) ? new double[intervals]
            : Chance(0.6) ? Varying(-kw, 14 * kw)
            : Varying(-2 * kw, kw);
        Func<string, LinearDevice>[] kinds = [Load, Load, Battery, Battery, Car, Heating, Anything];
        return new Bid
        {
            NetSupplyKw = supply,
            CurtailableKw = Chance(0.6) ? Array.ConvertAll(supply, s => Math.Max(0, s)) : default(Series?),
            ReactiveKvar = reactive ? Varying(-kw, kw) : default(Series?),
            Devices = [.. Enumerable.Range(0, random.Next(4)).Select(d => OneOf(kinds)($"d{d}"))],
        };
    }

    private LinearDevice Load(string id) =>
        new()
        {
            Id = id,
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = kw * Between(1, 12),
                    Value = hours * OneOf(0.3, Between(0.05, 0.6)),
                    Weight = Weight(0.03),
                },
            ],
        };

    private LinearDevice Battery(string id)
    {
        var (capacity, power) = (kw * Between(2, 15), kw * Between(2, 6));
        return new LinearDevice
        {
            Id = id,
            A =
            [
                [OneOf(1, 0.999)],
            ],
            B =
            [
                [0.95 * hours, -hours / 0.95],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = power,
                    Weight = Weight(0.003),
                },
                new()
                {
                    Min = 0,
                    Max = power,
                    KwPerUnit = -1,
                    Value = -0.01 * hours,
                    Weight = Weight(0.003),
                },
            ],
            States =
            [
                new()
                {
                    Initial = capacity * OneOf(0, 0.5, 1),
                    Min = 0,
                    Max = capacity,
                    Value = AtTheEnd(OneOf(0, 0.2), 0),
                },
            ],
        };
    }

    private LinearDevice Car(string id)
    {
        var maxKw = Array.ConvertAll(Varying(0, 1), chance => chance < 0.4 ? 0 : 7 * kw);
        var reachable = maxKw.Sum() * hours;
        return new LinearDevice
        {
            Id = id,
            A =
            [
                [1],
            ],
            B =
            [
                [hours],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = maxKw,
                    Weight = Weight(0.002),
                },
            ],
            States =
            [
                new()
                {
                    Initial = 0,
                    Min = AtTheEnd(reachable * OneOf(0, 0.1, 0.1, 0.3, 0.3, 0.3, 0.5, 1, Chance(0.2) ? 1.1 : 0), 0),
                    Target = 30 * kw,
                    Weight = linear ? 0 : AtTheEnd(0.005 / kw, 0),
                },
            ],
        };
    }

    private LinearDevice Heating(string id) =>
        new()
        {
            Id = id,
            A =
            [
                [0.75, 0.15],
                [0.05, 0.95],
            ],
            B =
            [
                [0.8 / kw],
                [0],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = 3 * kw,
                    Weight = Weight(0.001),
                },
            ],
            States =
            [
                new()
                {
                    Initial = 20,
                    Min = 17,
                    Max = 24,
                    Target = 21,
                    Weight = linear ? 0 : 0.01 * kw,
                    Drift = Varying(0.8, 1.8),
                },
                new() { Initial = 19 },
            ],
        };

    private LinearDevice Anything(string id)
    {
        var (states, inputs) = (random.Next(4), random.Next(4));
        return new LinearDevice
        {
            Id = id,
            A = Matrix(states, states, 0.9 / Math.Max(1, states)),
            B = Matrix(states, inputs, 1),
            Inputs =
            [
                .. Enumerable
                    .Range(0, inputs)
                    .Select(_ =>
                        Chance(0.2)
                            ? new DeviceInput { Min = 0.3 * kw, Max = 0.3 * kw }
                            : new DeviceInput
                            {
                                Min = Varying(-2 * kw, 0),
                                Max = Varying(0, 2 * kw),
                                KwPerUnit = OneOf(1, -1, 0, 2.5),
                                Value = Varying(-0.2, 0.4),
                                Weight = Chance(0.3) ? 0 : Weight(0.05),
                            }
                    ),
            ],
            States =
            [
                .. Enumerable
                    .Range(0, states)
                    .Select(_ => new DeviceState
                    {
                        Initial = kw * Between(-1, 1),
                        Min = Chance(0.5) ? -1.5 * kw : default(Series?),
                        Max = Chance(0.5) ? 1.5 * kw : default(Series?),
                        Value = Between(-0.1, 0.1),
                        Weight = Chance(0.5) ? 0 : Weight(0.05),
                        Drift = Varying(-0.2 * kw, 0.2 * kw),
                    }),
            ],
        };
    }

    private double Weight(double most) => linear ? 0 : hours * Between(most / 5, most) / kw;

    private double[][] Matrix(int rows, int columns, double size) =>
        [
            .. Enumerable
                .Range(0, rows)
                .Select(_ => Enumerable.Range(0, columns).Select(_ => Between(-size, size)).ToArray()),
        ];

    private double[] AtTheEnd(double last, double before) => [.. Enumerable.Repeat(before, intervals - 1), last];

    private double[] Varying(double least, double most) =>
        [.. Enumerable.Range(0, intervals).Select(_ => Between(least, most))];

    private double Between(double least, double most) => least + (most - least) * random.NextDouble();

    private bool Chance(double probability) => random.NextDouble() < probability;

    private T OneOf<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
