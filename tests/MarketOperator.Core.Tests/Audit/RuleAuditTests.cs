using MarketOperator.Core.Audit;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using static MarketOperator.Core.Tests.Audit.Corrupting;
using static MarketOperator.Core.Tests.Unbalanced.Streets;

namespace MarketOperator.Core.Tests.Audit;

/// <summary>Faults that are planted in results on a four-wire street, under each of the field's rules.</summary>
public class RuleAuditTests
{
    // In interval 0 the farm's voltage binds. In interval 1 the kiln needs more than the street can bring it.
    private static readonly MarketCase Field = Case(
            Street(Cable("s", "pole", 0.2, 60), Cable("pole", "end", 0.8, 200)),
            [
                Home("away", "end", "a", null),
                Home(
                    "farm",
                    "end",
                    "a",
                    new()
                    {
                        NetSupplyKw = new double[] { 70, 0 },
                        Devices = [Markets.Load(0.3, 0.01)],
                        Reactive = new()
                        {
                            MinKvar = -20,
                            MaxKvar = 20,
                            Weight = 0.002,
                        },
                    }
                ) with
                {
                    MaxKva = 60,
                },
                Home("kiln", "end", "b", new() { NetSupplyKw = new double[] { -1, -70 }, ReactiveKvar = -1 }),
                Home(
                    "shop",
                    "end",
                    "b",
                    new()
                    {
                        NetSupplyKw = 0,
                        Devices = [Markets.Load(0.4, 0.01)],
                        KeepImportKw = 3,
                    }
                ),
                Home("van", "pole", "c", new() { NetSupplyKw = 0, Devices = [Van(0, 4)] }) with
                {
                    Dispatchable = true,
                },
            ],
            2
        )
        .Trading(0.3, 0.1) with
    {
        Rules = new() { Preset = Preset.Field, Currency = "EUR" },
    };

    private static readonly MarketCase Linear = Field with { Rules = Field.Rules with { AcSafe = false } };
    private static readonly MarketCase Locational = Linear.Under(Mechanism.Locational);
    private static readonly MarketCase Enveloped = Linear.Under(Mechanism.Envelopes);
    private static readonly MarketCase Island = Linear with
    {
        Upstream = null,
        Rules = Linear.Rules with { ShortfallPrice = 6 },
        Prosumers = [.. Linear.Prosumers.Where(p => p.Id != "kiln")],
    };
    private static readonly MarketCase Mistyped = Rebid(Linear, "kiln", bid => bid with { ReactiveKvar = -1000 });
    private static readonly MarketCase Wider = Field with { Feeder = Field.Feeder with { MaxVoltagePu = 1.055 } };

    private static readonly Dictionary<MarketCase, Lazy<MarketResult>> Sound = new[]
    {
        Field,
        Linear,
        Locational,
        Enveloped,
        Island,
        Mistyped,
        Wider,
    }.ToDictionary(market => market, market => new Lazy<MarketResult>(() => new Cleared(market.Run().Result).Result));

    private static readonly Dictionary<
        string,
        (MarketCase Market, string Check, string Where, Func<MarketResult, MarketResult> Corrupt)
    > Corruptions = new()
    {
        ["no prices"] = (Linear, "complete", "", r =>
            r with
            {
                Prosumers = [.. r.Prosumers!.Select(p => p with { Price = null })],
            }
        ),
        ["a missing phase"] = (Linear, "complete", "end", r =>
            ChangeNode(r, "end", n => n with { Phases = [.. n.Phases!.Skip(1)] })
        ),
        ["an absence that is not told"] = (Linear, "complete", "away", r =>
            Change(r, "away", p => p with { Absent = null })
        ),
        ["a shortfall without its most"] = (Linear, "complete", "kiln", r =>
            Change(r, "kiln", p => p with { MostShortfallKw = null })
        ),
        ["no reactive price"] = (Island, "complete", "reactivePrice", r => r with { ReactivePrice = null }),
        ["a wrong price on one phase"] = (Linear, "nodePrices", "end.c", r =>
            ChangePhase(r, "c", x => x with { Price = Plus(x.Price, 0, 1e-4) })
        ),
        ["a node's price that is not the mean"] = (Linear, "nodePrices", "end", r =>
            ChangeNode(r, "end", n => n with { Price = n.Phases![0].Price })
        ),
        ["another phase's price"] = (Linear, "nodePrices", "shop", r =>
            Change(r, "shop", p => p with { Price = Of(r, "farm").Price })
        ),
        ["a wrong voltage on one phase"] = (Linear, "reportedVoltages", "end.b", r =>
            ChangePhase(r, "b", x => x with { VoltagePu = Plus(x.VoltagePu, 0, 1e-5) })
        ),
        ["more export"] = (Linear, "flowAtSchedule", "current:pole", r =>
            Change(r, "farm", p => p with { InjectionKw = Plus(p.InjectionKw, 0, 60) })
        ),
        ["import that raises another phase"] = (Linear, "voltageAtEnvelopeEnds", "voltageMax:end.a", r =>
            ChangeEnds(r, "van", 0, -0.01, 0)
        ),
        ["an unbounded envelope"] = (Linear, "flowAtEnvelopeEnds", "current:pole", r =>
            ChangeEnds(r, "van", 0, 0, double.PositiveInfinity)
        ),
        ["room that was kept and is gone"] = (Linear, "firmEnvelopes", "shop", r =>
            Change(r, "shop", p => p with { Envelope = p.Envelope with { MinKw = [p.Envelope.MinKw[0], -2.9] } })
        ),
        ["an envelope without zero"] = (Linear, "firmEnvelopes", "farm", r =>
            Change(r, "farm", p => p with { Envelope = p.Envelope with { MinKw = [1, p.Envelope.MinKw[1]] } })
        ),
        ["less room for the absent"] = (Linear, "firmEnvelopes", "away", r => ChangeEnds(r, "away", 0, 0, -0.01)),
        ["a schedule for the absent"] = (Linear, "curtailment", "away", r =>
            Change(r, "away", p => p with { InjectionKw = [-0.01, 0] })
        ),
        ["allowances that do not fit"] = (Linear, "allowances", "voltageM", r =>
            r with
            {
                Prosumers =
                [
                    .. r.Prosumers!.Select(p =>
                        p with
                        {
                            Allowances = new(Plus(p.Allowances!.MinKw, 0, -0.01), Plus(p.Allowances.MaxKw, 0, 0.01)),
                            AllocatedEnvelope = new([-9, -9], [9, 9]),
                        }
                    ),
                ],
            }
        ),
        ["allowances that stop early"] = (Linear, "allowances", "", r =>
            ChangeAllowance(ChangeAllowance(r, "farm", -0.01), "away", -0.01)
        ),
        ["allowances that are not even"] = (Linear, "allowances", "", r =>
            ChangeAllowance(ChangeAllowance(r, "farm", -0.01), "away", 0.01)
        ),
        ["an allocation short of the allowance"] = (Linear, "allowances", "shop, allocated", r =>
            Change(r, "shop", p => p with { AllocatedEnvelope = new(p.AllocatedEnvelope!.MinKw, [0, 0]) })
        ),
        ["a share moved to a neighbour"] = (Linear, "shares", "", r =>
            ChangeShares(ChangeShares(r, "farm", 1e-4), "away", -1e-4)
        ),
        ["a share that is understated"] = (Enveloped, "shares", "farm", r => ChangeShares(r, "farm", -1e-4)),
        ["a share that is left out"] = (Enveloped, "nobodyGainsByDeviating", "farm", r =>
            Change(r, "farm", p => p with { Limits = [] })
        ),
        ["more shed than may be"] = (Linear, "shortfalls", "kiln, shortfallKw", r =>
            Change(r, "kiln", p => p with { ShortfallKw = Plus(p.ShortfallKw!, 0, 0.01) })
        ),
        ["more at risk than is needed"] = (Linear, "shortfalls", "kiln, mostShortfallKw", r =>
            Change(r, "kiln", p => p with { MostShortfallKw = Plus(p.MostShortfallKw!, 1, 0.01) })
        ),
        ["a need at risk that fits"] = (Linear, "shortfalls", "van", r => AtRisk(r, "van", [0, 1], [0, 0])),
        ["the same without allocated envelopes"] = (Locational, "shortfalls", "van, its bid fits", r =>
            AtRisk(r, "van", [0, 1], [0, 0])
        ),
        ["vars at risk that fit"] = (Linear, "shortfalls", "kiln, its bid fits", r =>
            Change(r, "kiln", p => p with { MostShortfallKvar = Plus(p.MostShortfallKvar!, 0, 0.5) })
        ),
        ["vars that are cut and not told"] = (Mistyped, "shortfalls", "kiln, reactiveKvar", r =>
            Change(r, "kiln", p => p with { ShortfallKvar = [0, 0] })
        ),
        ["a shortfall for nothing"] = (Linear, "welfare", "", r =>
            r with
            {
                Welfare = r.Welfare + 6 * Of(r, "kiln").ShortfallKw!.Sum(),
            }
        ),
        ["a need shed that is worth its price"] = (Linear, "nobodyGainsByDeviating", "kiln", r =>
            Change(r, "kiln", p =>
                p with
                {
                    ShortfallKw = Plus(p.ShortfallKw!, 1, 0.1),
                    InjectionKw = Plus(p.InjectionKw, 1, 0.1),
                    MarginalValue = [p.MarginalValue[0], 5],
                }
            )
        ),
        ["a gain too large"] = (Linear, "gain", "shop", r => ChangeGain(r, "shop", 0.02)),
        ["a gain too small"] = (Linear, "gain", "shop", r => ChangeGain(r, "shop", -0.02)),
        ["a gain too large with a store"] = (Linear, "gain", "van", r => ChangeGain(r, "van", 0.02)),
        ["a gain that is missing"] = (Linear, "gain", "shop, missing", r =>
            Change(r, "shop", p => p with { Gain = null })
        ),
        ["vars beyond the offer"] = (Linear, "reactivePower", "farm", r => ChangeKvar(r, 1, 30)),
        ["an envelope beyond the inverter"] = (Linear, "reactivePower", "farm, maxKva", r =>
            Change(r, "farm", p => p with { Envelope = p.Envelope with { MaxKw = [p.Envelope.MaxKw[0], 59] } })
        ),
        ["fewer vars than pay"] = (Linear, "nobodyGainsByDeviating", "farm", r => ChangeKvar(r, 0, 0.5)),
        ["vars for nothing"] = (Linear, "welfare", "", r =>
            r with
            {
                Welfare = r.Welfare + 0.002 * Of(r, "farm").ReactiveKvar!.Sum(q => q * q),
            }
        ),
        ["vars from nowhere"] = (Island, "reactivePower", "balance", r => ChangeKvar(r, 0, 0.01)),
        ["a cent more for vars"] = (Island, "payments", "farm, reactive", r =>
            Change(r, "farm", p => p with { ReactiveIncome = p.ReactiveIncome + 0.01 })
        ),
        ["a wrong reactive price"] = (Island, "nobodyGainsByDeviating", "farm", r =>
            r with
            {
                ReactivePrice = Plus(r.ReactivePrice!, 0, 0.01),
            }
        ),
        ["kept room for free"] = (Locational, "payments", "away, limits", r =>
            Change(r, "away", p => p with { LimitIncome = 0 })
        ),
        ["a margin that is left out"] = (Field, "voltageAtEnvelopeEnds", "voltageMax", r =>
            r with
            {
                AcSafety = r.AcSafety! with { Margins = [.. r.AcSafety.Margins.Where(k => k.Margin.Min() >= 0)] },
            }
        ),
        ["the linear result as safe"] = (Field, "acVoltage", "voltageMin:end", _ =>
            Sound[Linear].Value with
            {
                AcSafety = new(1, 0, []),
            }
        ),
        ["a price on a limit that is not reached"] = (Wider, "pricedLimitsReached", "voltageMax:end.a", _ =>
            Sound[Field].Value
        ),
        ["a current past its rating"] = (Field, "acFlow", "current:pole", r => ChangeEnds(r, "van", 0, -60, 0)),
    };

    public static TheoryData<string> Faults => [.. Corruptions.Keys];

    [Theory, MemberData(nameof(Faults))]
    public void A_corrupted_result_fails_the_check_for_its_fault(string fault)
    {
        var (market, name, where, corrupt) = Corruptions[fault];
        var check = Auditor
            .Run(market.Valid(), corrupt(Sound[market].Value), Cancellation)
            .Checks.Single(c => c.Name == name);
        Assert.False(check.Passed);
        Assert.StartsWith(where, check.Where ?? "", StringComparison.Ordinal);
    }

    [Fact]
    public void Every_check_of_a_rule_has_a_corruption_that_fails_it() =>
        Assert.Empty(
            Sound[Field]
                .Value.Audit!.Checks.Select(c => c.Name)
                .Except(MillAndBarn().Clear().Result.Audit!.Checks.Select(c => c.Name))
                .Except(Corruptions.Values.Select(c => c.Check))
        );

    [Fact]
    public void A_limit_need_not_be_reached_if_a_warning_says_so()
    {
        var result = Sound[Field].Value with { Warnings = ["A limit is not reached under AC."] };
        Assert.True(
            Auditor.Run(Wider.Valid(), result, Cancellation).Checks.Single(c => c.Name == "pricedLimitsReached").Passed
        );
    }

    [Fact]
    public void A_margin_that_widens_a_limit_too_far_is_caught_under_ac_alone()
    {
        // The wider band's result fits the linear model of the narrow one, if margins make up the difference.
        var result = Sound[Wider].Value;
        var given = result.AcSafety!.Margins.ToDictionary(k => k.Constraint, k => k.Margin);
        foreach (
            var name in result.Nodes!.Skip(1).SelectMany(n => n.Phases!.Select(x => $"voltageMax:{n.Id}.{x.Phase}"))
        )
            given[name] =
            [
                .. given.GetValueOrDefault(name, [0, 0]).Select(margin => margin + 1.05 * 1.05 - 1.055 * 1.055),
            ];
        var widened = result with
        {
            AcSafety = result.AcSafety with { Margins = [.. given.Select(k => new LimitMargin(k.Key, k.Value))] },
        };
        Assert.Equal(["acVoltage"], Failed(Field, widened));
    }

    [Fact]
    public void A_limit_that_the_background_breaks_excuses_no_other()
    {
        var market = Field with { Background = [Unbalanced.Streets.Load("end", "b", new double[] { 0, 30 })] };
        var result = market.Clear().Result;
        Assert.InRange(result.Ac!.WorstViolationPu, 0.01, 0.02);
        Assert.Contains("acFlow", Failed(market, ChangeEnds(result, "van", 1, -70, 0)));
        Assert.Contains("acVoltage", Failed(market, ChangeEnds(result, "farm", 0, 0, 0.1)));
    }

    [Fact]
    public void A_result_of_the_papers_rules_passes_without_the_fields_that_came_later()
    {
        var market = Rebid(MillAndBarn(), "mill", bid => bid with { ReactiveKvar = -2 });
        var result = market.Clear().Result;
        var stored = result with
        {
            Prosumers = [.. result.Prosumers!.Select(p => p with { Price = null, ReactiveKvar = null })],
        };
        Assert.True(Auditor.Run(market.Valid(), stored, Cancellation).Passed);
    }

    private static IEnumerable<string> Failed(MarketCase market, MarketResult result) =>
        Auditor.Run(market.Valid(), result, Cancellation).Checks.Where(c => !c.Passed).Select(c => c.Name);

    private static Grid.Line Cable(string from, string to, double ohm, double amps) =>
        Wires(from, to, "abcn", ohm) with
        {
            XOhmMatrix = Matrix(4, ohm / 2),
            LimitAmps = amps,
        };

    private static Prosumer Home(string id, string node, string phases, Bid? bid)
    {
        var home = new Prosumer
        {
            Id = id,
            Node = node,
            Phases = phases,
            MaxExportKw = 80,
            MaxImportKw = 80,
        };
        return bid is null ? home : home with { Bid = bid };
    }

    private static MarketCase Rebid(MarketCase market, string id, Func<Bid, Bid> change) =>
        market with
        {
            Prosumers = [.. market.Prosumers.Select(p => p.Id == id ? p with { Bid = change(p.Bid) } : p)],
        };

    private static ProsumerResult Of(MarketResult result, string id) => result.Prosumers!.Single(p => p.Id == id);

    private static MarketResult ChangePhase(MarketResult result, string phase, Func<PhaseResult, PhaseResult> change) =>
        ChangeNode(result, "end", n =>
            n with
            {
                Phases = [.. n.Phases!.Select(x => x.Phase == phase ? change(x) : x)],
            }
        );

    private static MarketResult ChangeEnds(MarketResult result, string id, int t, double minKw, double maxKw) =>
        Change(result, id, p =>
            p with
            {
                Envelope = new(Plus(p.Envelope.MinKw, t, minKw), Plus(p.Envelope.MaxKw, t, maxKw)),
            }
        );

    private static MarketResult ChangeAllowance(MarketResult result, string id, double exportKw) =>
        Change(result, id, p =>
            p with
            {
                Allowances = p.Allowances! with { MaxKw = Plus(p.Allowances.MaxKw, 0, exportKw) },
            }
        );

    private static MarketResult ChangeShares(MarketResult result, string id, double by) =>
        Change(result, id, p => p with { Limits = p.Limits!.Select(k => k with { Share = Plus(k.Share, 0, by) }) });

    private static MarketResult ChangeGain(MarketResult result, string id, double by) =>
        Change(result, id, p => p with { Gain = p.Gain + by });

    private static MarketResult ChangeKvar(MarketResult result, int t, double by) =>
        Change(result, "farm", p => p with { ReactiveKvar = Plus(p.ReactiveKvar!, t, by) });

    private static MarketResult AtRisk(MarketResult result, string id, double[] kw, double[] kvar) =>
        Change(result, id, p =>
            p with
            {
                MostShortfallKw = kw,
                MostShortfallKvar = kvar,
                ShortfallKw = [0, 0],
                ShortfallKvar = [0, 0],
            }
        );
}
