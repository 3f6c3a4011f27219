using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Support;

/// <summary>The bids of a <see cref="RandomMarket"/> on a street as it is: often four wires, and neighbours who are absent, greedy, hoarding or careless.</summary>
internal sealed class RandomStreet
{
    private readonly Random random;
    private readonly MarketCase plain;
    private readonly double kw;
    private readonly Dictionary<string, string> phasesAt = new() { ["n0"] = "abc" };

    private RandomStreet(int seed)
    {
        (random, plain) = (new Random(~seed), RandomMarket.Of(seed));
        kw = Math.Pow(plain.Feeder.BaseKv / 0.4, 2);
    }

    private int Intervals => plain.Horizon.Intervals;

    /// <summary>Under the preset, with an upstream without limits. A bid may be one that cannot be met even alone.</summary>
    public static MarketCase Field(int seed)
    {
        var street = new RandomStreet(seed);
        var market = street.Wired(street.Chance(0.7));
        return market with
        {
            Rules = new Rules { Preset = Preset.Field, Currency = "EUR" },
            Upstream = market.Upstream is { } upstream
                ? upstream with
                {
                    MaxImportKw = null,
                    MaxExportKw = null,
                }
                : new() { ImportPrice = 0.3, ExportPrice = 0.05 },
            Prosumers = [.. market.Prosumers.Select(street.Equipped).Select(street.Misbehaving)],
        };
    }

    /// <summary>Under any mechanism and policy, with some of the field's rules. Many are infeasible.</summary>
    public static MarketCase Mixed(int seed)
    {
        var street = new RandomStreet(seed);
        var market = street.Wired(street.Chance(0.6));
        var rules = market.Rules with
        {
            CounterFlow = street.Chance(0.5) ? CounterFlow.Registered : null,
            EnvelopePolicy = street.Chance(0.3) ? EnvelopePolicy.EqualKw : market.Rules.EnvelopePolicy,
        };
        return market with { Rules = rules, Prosumers = [.. market.Prosumers.Select(street.Equipped)] };
    }

    private MarketCase Wired(bool byPhase)
    {
        if (!byPhase || plain.Feeder.Lines.Count == 0)
            return plain;
        var conductors = Chance(0.8) ? "abcn" : "abc";
        Line[] lines = [.. plain.Feeder.Lines.Select(line => Wires(line, conductors))];
        var earthed = lines.Where(line => line.Conductors!.Contains('n') && Chance(0.2));
        return plain with
        {
            Feeder = plain.Feeder with
            {
                MinVoltagePu = 0.92,
                MaxVoltagePu = 1.08,
                Lines = lines,
                Nodes = [.. earthed.Select(line => new FeederNode { Id = line.To, EarthOhm = Between(2, 30) })],
                SourceImpedance = Chance(0.3) ? new(0.005, 0.02, 0.005, 0.02) : null,
            },
            Background =
            [
                .. plain.Background.Select(load =>
                    load with
                    {
                        Phases = PhasesOf(load.Node),
                        LoadKw = load.LoadKw.Map(each => each / 2),
                    }
                ),
            ],
            Prosumers =
            [
                .. plain.Prosumers.Select(p =>
                    PhasesOf(p.Node) is var phases && phases.Length > 1 && Chance(0.3)
                        ? p with
                        {
                            Phases = phases,
                            Delta = true,
                        }
                        : p with
                        {
                            Phases = phases,
                        }
                ),
            ],
        };
    }

    private Line Wires(Line line, string all)
    {
        var phases = phasesAt[line.To] = Chance(0.15) ? OnePhase(line.From) : phasesAt[line.From];
        var conductors = phases + all[3..];
        return new Line
        {
            From = line.From,
            To = line.To,
            Conductors = conductors,
            ROhmMatrix = Matrix(conductors.Length, line.ROhm / 2, line.ROhm / 20),
            XOhmMatrix = Matrix(conductors.Length, line.XOhm, line.XOhm * 0.6),
            LimitAmps = line.LimitKw * 3 / Math.Sqrt(kw),
        };

        static double[][] Matrix(int size, double self, double mutual) =>
            [
                .. Enumerable
                    .Range(0, size)
                    .Select(i => Enumerable.Range(0, size).Select(j => i == j ? self : mutual).ToArray()),
            ];
    }

    private string OnePhase(string node) => $"{phasesAt[node][random.Next(phasesAt[node].Length)]}";

    private string PhasesOf(string node) => Chance(0.75) ? OnePhase(node) : phasesAt[node];

    private Prosumer Equipped(Prosumer p)
    {
        var offers = Chance(0.3);
        var offer = new ReactiveOffer
        {
            MinKvar = -kw * Between(0, 4),
            MaxKvar = Chance(0.3) ? 0 : 3 * kw,
            Weight = Chance(0.3) ? 0 : Between(0, 0.005) / kw,
        };
        return p with
        {
            MaxExportKw = p.MaxExportKw ?? 10 * kw,
            MaxImportKw = p.MaxImportKw ?? 14 * kw,
            MaxKva = Chance(0.25) ? kw * Between(6, 15) : null,
            Dispatchable = Chance(0.15),
            Bid = p.Bid with
            {
                Reactive = offers ? offer : null,
                ReactiveKvar = offers ? null : p.Bid.ReactiveKvar,
                KeepImportKw = Chance(0.2) ? kw * Between(0, 1.5) : default(Series?),
                KeepExportKw = Chance(0.1) ? kw * Between(0, 1.5) : default(Series?),
            },
        };
    }

    private Prosumer Misbehaving(Prosumer p)
    {
        var huge = kw * Math.Pow(10, Between(1, 5)) * (Chance(0.5) ? 1 : -1);
        return p with
        {
            Bid = random.Next(14) switch
            {
                0 or 1 => Bid.None,
                2 => new Bid { NetSupplyKw = p.LeastKw, CurtailableKw = 0 },
                3 => new Bid { NetSupplyKw = p.MostKw, CurtailableKw = 0 },
                4 => p.Bid with { KeepImportKw = Math.Abs(huge), KeepExportKw = p.MaxExportKw },
                5 => p.Bid with { Reactive = null, ReactiveKvar = huge },
                6 => p.Bid with
                {
                    Devices =
                    [
                        .. p.Bid.Devices,
                        new LinearDevice
                        {
                            Id = "dear",
                            Inputs =
                            [
                                new()
                                {
                                    Min = 0,
                                    Max = Math.Abs(huge),
                                    Value = Math.Pow(10, Between(0, 4)),
                                },
                            ],
                        },
                    ],
                },
                7 when Chance(0.3) => p.Bid with
                {
                    ReactiveKvar = null,
                    Reactive = new() { MinKvar = -Math.Abs(huge), MaxKvar = 0 },
                },
                7 => p.Bid with
                {
                    NetSupplyKw = Enumerable
                        .Range(0, Intervals)
                        .Select(t => t == Intervals / 2 ? huge : p.Bid.NetSupplyKw[t])
                        .ToArray(),
                },
                _ => p.Bid,
            },
        };
    }

    private double Between(double least, double most) => least + (most - least) * random.NextDouble();

    private bool Chance(double probability) => random.NextDouble() < probability;
}
