using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using static MarketOperator.Core.Tests.Audit.Corrupting;

namespace MarketOperator.Core.Tests.Audit;

/// <summary>Each test corrupts a sound result in one way, and sees the check for that fault fail and name the place.</summary>
public class AuditTests
{
    // In interval 1 the barn's voltage binds; interval 0 is free.
    private static readonly MarketCase Day = Case(
        Chain(1, 5).Limited("n2", 25),
        [
            At("mill", "n1", 0, Load(0.5, 0.005), Van(0, 4)) with
            {
                MaxImportKw = 80,
            },
            At("barn", "n2", new double[] { 20, 70 }, Load(0.4, 0.005)),
        ],
        2
    ) with
    {
        Upstream = new Upstream
        {
            ImportPrice = 0.35,
            ExportPrice = 0.1,
            MaxImportKw = 30,
        },
    };

    private static readonly Dictionary<
        string,
        (string Check, string? Where, int? Interval, Func<MarketResult, MarketResult> Corrupt)
    > Corruptions = new()
    {
        ["a missing prosumer"] = ("complete", "prosumers", null, r => r with { Prosumers = [r.Prosumers![0]] }),
        ["a price that is no number"] = ("complete", "energyPrice", null, r =>
            r with
            {
                EnergyPrice = Plus(r.EnergyPrice!, 0, double.NaN),
            }
        ),
        ["a short series"] = ("complete", "barn", null, r => Change(r, "barn", p => p with { InjectionKw = [1] })),
        ["power from nowhere"] = ("powerBalance", null, 1, r =>
            r with
            {
                Upstream = r.Upstream! with { NetImportKw = Plus(r.Upstream.NetImportKw, 1, 0.01) },
            }
        ),
        ["too much from upstream"] = ("upstreamLimits", null, 0, r =>
            r with
            {
                Upstream = r.Upstream! with { NetImportKw = [31, 0] },
            }
        ),
        ["selling more than there is"] = ("curtailment", "barn", 0, r =>
            Change(r, "barn", p => p with { InjectionKw = Plus(p.InjectionKw, 0, 0.01) })
        ),
        ["charge from nowhere"] = ("deviceDynamics", "mill, van", 1, r =>
            ChangeVan(r, van => van with { States = [Plus(van.States[0], 1, 0.01)] })
        ),
        ["an input past its bound"] = ("deviceBounds", "mill, van", 0, r => ChangeVan(r, van => van with { Inputs =
                    [
                        [-1, 5],
                    ], States =
                    [
                        [0, 4],
                    ] })),
        ["a state past its bound"] = ("deviceBounds", "mill, van", 1, r => ChangeVan(r, van => van with { Inputs =
                    [
                        [0, 3],
                    ], States =
                    [
                        [0, 3],
                    ] })),
        ["a schedule outside its envelope"] = ("withinEnvelope", "barn", 1, r => ChangeTop(r, "barn", 1, -0.01)),
        ["an envelope past the connection"] = ("withinEnvelope", "mill, maxImportKw", 0, r =>
            Change(r, "mill", p => p with { Envelope = p.Envelope with { MinKw = [-81, -80] } })
        ),
        ["an overvoltage"] = ("voltageAtSchedule", "voltageMax:n2", 1, r =>
            Change(r, "barn", p => p with { InjectionKw = Plus(p.InjectionKw, 1, 0.01) })
        ),
        ["an overload"] = ("flowAtSchedule", "flowUp:n2", 0, r =>
            Change(r, "barn", p => p with { InjectionKw = [26, p.InjectionKw[1]] })
        ),
        ["too high a top"] = ("voltageAtEnvelopeEnds", "voltageMax:n2", 0, r => ChangeTop(r, "mill", 0, 0.01)),
        ["an unbounded top"] = ("flowAtEnvelopeEnds", "flowUp:n2", 0, r =>
            ChangeTop(r, "barn", 0, double.PositiveInfinity)
        ),
        ["too low a bottom"] = ("voltageAtEnvelopeEnds", "voltageMin:n2", 1, r =>
            Change(r, "barn", p => p with { Envelope = p.Envelope with { MinKw = Plus(p.Envelope.MinKw, 1, -0.01) } })
        ),
        ["too wide an allocation"] = ("voltageAtEnvelopeEnds", "voltageMax:n2, allocated", 0, r =>
            Change(r, "barn", p => p with { AllocatedEnvelope = p.AllocatedEnvelope! with { MaxKw = [9, 8] } })
        ),
        ["a wrong voltage"] = ("reportedVoltages", "n1", 1, r =>
            ChangeNode(r, "n1", n => n with { VoltagePu = Plus(n.VoltagePu, 1, 1e-4) })
        ),
        ["a price on a slack limit"] = ("onlyBindingLimitsPriced", "voltageMax:n2", 0, r => ChangeBeta(r, 0, 0.1)),
        ["a negative limit price"] = ("onlyBindingLimitsPriced", "voltageMax:n2", 1, r => ChangeBeta(r, 1, -100)),
        ["a wrong node price"] = ("nodePrices", "n1", 0, r =>
            ChangeNode(r, "n1", n => n with { Price = Plus(n.Price, 0, 1e-4) })
        ),
        ["a limit sold to nobody"] = ("limitBalance", "voltageMax:n2, sold", 0, r =>
            ChangeTrade(r, k => k with { Sold = Plus(k.Sold, 0, 1e-4) })
        ),
        ["shares beyond the headroom"] = ("limitBalance", "voltageMax:n2, shares", 1, r =>
            ChangeTrade(r, k => k with { Share = Plus(k.Share, 1, 1e-4) })
        ),
        ["a missing trade"] = ("limitBalance", "barn, voltageMax:n2", null, r =>
            Change(r, "barn", p => p with { Limits = [] })
        ),
        ["using a limit that was sold"] = ("envelopesWithinLimitsHeld", "barn, voltageMax:n2", 1, r =>
            ChangeTrade(r, k => k with { Sold = Plus(k.Sold, 1, 1e-4) })
        ),
        ["a cent more for energy"] = ("payments", "barn, energy", null, r =>
            Change(r, "barn", p => p with { EnergyIncome = p.EnergyIncome + 0.01 })
        ),
        ["a cent less for limits"] = ("payments", "mill, limits", null, r =>
            Change(r, "mill", p => p with { LimitIncome = p.LimitIncome - 0.01 })
        ),
        ["a cent more for the upstream"] = ("payments", "upstream, energy", null, r =>
            r with
            {
                Upstream = r.Upstream! with { Income = r.Upstream.Income + 0.01 },
            }
        ),
        ["money from nowhere"] = ("budgetBalance", null, 1, r =>
            ChangeTrade(r, k => k with { Sold = Plus(k.Sold, 1, 1e-3) })
        ),
        ["a wrong welfare"] = ("welfare", null, null, r => r with { Welfare = r.Welfare + 0.001 }),
        ["a price that invites deviation"] = ("nobodyGainsByDeviating", "mill", null, r =>
            ChangeNode(r, "n1", n => n with { Price = Plus(n.Price, 0, 0.01) })
        ),
        ["a price the upstream would undercut"] = ("nobodyGainsByDeviating", "upstream", null, r =>
            r with
            {
                EnergyPrice = Plus(r.EnergyPrice!, 0, 0.01),
            }
        ),
    };

    public static TheoryData<string> Faults => [.. Corruptions.Keys];

    [Theory, MemberData(nameof(Faults))]
    public void A_corrupted_result_fails_the_check_for_its_fault(string fault)
    {
        var (name, where, interval, corrupt) = Corruptions[fault];

        var audit = Auditor.Run(Day.Valid(), corrupt(Day.Clear().Result), Cancellation);

        Assert.False(audit.Passed);
        var check = audit.Checks.Single(c => c.Name == name);
        Assert.Equal((false, interval), (check.Passed, check.Interval));
        Assert.Equal(where, check.Where);
        Assert.InRange(check.WorstResidual, check.Tolerance, double.MaxValue);
    }

    [Fact]
    public void Every_check_has_a_corruption_that_fails_it() =>
        Assert.Equal(
            Day.Clear().Result.Audit!.Checks.Select(c => c.Name).Order(),
            Corruptions.Values.Select(c => c.Check).Distinct().Order()
        );

    [Theory]
    [InlineData(-1)]
    [InlineData(0.11)]
    [InlineData(0.12)]
    [InlineData(1e6)]
    public void A_feasible_but_worse_schedule_fails_whatever_marginal_value_comes_with_it(double marginalValue)
    {
        // The barn throws away 1 kW that it could have used. Nothing else notices but the welfare.
        var market = MillAndBarn();
        var wasteful = Change(market.Clear().Result, "barn", p => p with { Devices =
                [
                    p.Devices[0] with
                    {
                        Inputs =
                        [
                            [28],
                        ],
                    },
                ], MarginalValue = [marginalValue] });

        var failed = Auditor.Run(market.Valid(), wasteful, Cancellation).Checks.Where(c => !c.Passed).ToArray();

        Assert.Equal(["welfare", "nobodyGainsByDeviating"], failed.Select(c => c.Name));
        Assert.InRange(failed[1].WorstResidual, 0.115 - 1e-5, double.MaxValue);
    }

    private static MarketResult ChangeVan(MarketResult result, Func<DeviceSchedule, DeviceSchedule> change) =>
        Change(result, "mill", p => p with { Devices = [p.Devices[0], change(p.Devices[1])] });

    private static MarketResult ChangeTop(MarketResult result, string id, int t, double kw) =>
        Change(result, id, p => p with { Envelope = p.Envelope with { MaxKw = Plus(p.Envelope.MaxKw, t, kw) } });

    private static MarketResult ChangeTrade(MarketResult result, Func<LimitTrade, LimitTrade> change) =>
        Change(result, "barn", p => p with { Limits = p.Limits!.Select(change) });

    private static MarketResult ChangeBeta(MarketResult result, int t, double change) =>
        result with
        {
            LimitPrices = [.. result.LimitPrices!.Select(k => k with { Price = Plus(k.Price, t, change) })],
        };
}
