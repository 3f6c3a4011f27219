using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Planning;

/// <summary>The three arms on one feeder, day by day. Any number of days may run at once.</summary>
/// <param name="places">Where each home is connected to this feeder.</param>
internal sealed class FeederTrial(
    StudyTerms terms,
    Street street,
    Feeder feeder,
    IReadOnlyList<StudyCustomer> places,
    CaseLimits limits
)
{
    // The safe fixed limit is sought on so many days, spread over the period.
    public const int SampledDays = 4;

    public string?[] Phases => [.. places.Select(place => place.Phases)];

    /// <summary>The day under the field preset. Null when faults were added.</summary>
    public ValidCase? Validate(int day, Faults faults) => ValidCase.From(CaseOf(day, street.On(day)), limits, faults);

    /// <summary>What holds on all days: the fixed limit, and the envelopes.</summary>
    public Bounds Allot(IEngine engine, CancellationToken cancellation)
    {
        // Bids play no part in an allocation and the background is constant, so one idle interval gives the envelopes of all.
        var first = CaseOf(0, street.On(0));
        var idle = first with
        {
            Horizon = first.Horizon with { Intervals = 1 },
            Rules = first.Rules with { Mechanism = Mechanism.Envelopes },
            Upstream = new() { ImportPrice = street.DearestPrice, ExportPrice = 0 },
            Prosumers =
            [
                .. first.Prosumers.Select(p =>
                    p with
                    {
                        Bid = new() { NetSupplyKw = 0, CurtailableKw = 0 },
                    }
                ),
            ],
        };
        var allotted = Market.Clear(Valid(idle), engine, cancellation).Result;
        return new(terms.ExportLimitKw ?? SafeLimitKw(cancellation), allotted);
    }

    public TrialDay Run(int day, Bounds bounds, IEngine engine, CancellationToken cancellation)
    {
        var homes = street.On(day);
        var whole = CaseOf(day, homes);
        var market = Valid(whole);
        var traded = Market.Clear(market, engine, cancellation).Result;
        if (traded.Status != ResultStatus.Cleared)
            return Failed(Arm.Market, traded);
        if (bounds.Allotted.Status != ResultStatus.Cleared)
            return Failed(Arm.Envelopes, bounds.Allotted);

        var (envelopes, arms) = (InOrder(bounds.Allotted), new List<ArmSchedules>());
        foreach (var arm in (Arm[])[Arm.FixedLimit, Arm.Envelopes])
        {
            Prosumer[] bids =
            [
                .. homes.Select(
                    (home, i) =>
                        arm == Arm.FixedLimit
                            ? home.Within(places[i], FixedKw(home.Home, bounds.ExportLimitKw), home.Home.MaxImportKw)
                            : home.Within(
                                places[i],
                                Math.Max(0, envelopes[i].Envelope.MaxKw[0]),
                                Math.Max(0, -envelopes[i].Envelope.MinKw[0])
                            )
                ),
            ];

            // Alone with the upstream, a home's price is the tariff's.
            var results = Array.ConvertAll(bids, bid =>
                Market.Clear(Valid(FixedLimit.OffGrid(whole, [bid])), engine, cancellation).Result
            );
            if (Array.Find(results, result => result.Status != ResultStatus.Cleared) is { } failed)
                return Failed(arm, failed);
            var schedules = Array.ConvertAll(results, result => result.Prosumers![0]);
            arms.Add(Count(homes, bids, schedules, market, Flow(market, schedules)));
        }
        arms.Add(Count(homes, whole.Prosumers, InOrder(traded), market, traded.Ac!.Schedule!));
        return new(arms, LimitCost.Of(market, traded), null);

        static TrialDay Failed(Arm arm, MarketResult result) =>
            new(
                [],
                [],
                (
                    arm,
                    result.Failure
                        ?? (
                            result.Diagnosis is [var cause, ..]
                                ? cause.Message
                                : "No schedule meets every need and limit."
                        )
                )
            );
    }

    // A home that cannot export takes none of the room.
    private static double FixedKw(StudyHome home, double limitKw) =>
        Math.Min(
            Math.Min(home.MaxExportKw, home.Customer.Homes * limitKw),
            home.SolarKw + HomeDay.BatteryKwPerKwh * home.BatteryKwh
        );

    private double SafeLimitKw(CancellationToken cancellation)
    {
        var homes = street.Homes.ToDictionary(home => home.Customer.Id);
        ValidCase[] days =
        [
            .. Enumerable
                .Range(0, SampledDays)
                .Select(part => (2 * part + 1) * terms.Days / (2 * SampledDays))
                .Distinct()
                .Select(day => Valid(CaseOf(day, street.On(day)))),
        ];
        var mostKw = street.Homes.Max(home => FixedKw(home, double.PositiveInfinity) / home.Customer.Homes);

        // A limit is set for when the sun shines. One evening on which the loads alone nearly break the band would take it to zero.
        return FixedLimit.LargestSafeKw(
            days,
            t => StudyClock.MiddleHours[t] is > 9 and < 15,
            mostKw,
            (p, limitKw) => FixedKw(homes[p.Id], limitKw),
            cancellation
        );
    }

    private MarketCase CaseOf(int day, HomeDay[] homes) =>
        new()
        {
            Feeder = feeder,
            Horizon = terms.HorizonOf(day),
            Rules = new() { Preset = Preset.Field, Currency = terms.Currency },
            Upstream = street.Upstream,
            Background =
            [
                .. terms.Background.Select(load => load with { LoadKw = load.LoadKw[0], LoadKvar = load.LoadKvar?[0] }),
            ],
            Prosumers =
            [
                .. homes.Select((home, i) => home.Within(places[i], home.Home.MaxExportKw, home.Home.MaxImportKw)),
            ],
        };

    // The terms were checked, so a fault here is this code's own.
    private ValidCase Valid(MarketCase day)
    {
        var faults = new Faults();
        return ValidCase.From(day, limits, faults)
            ?? throw new InvalidOperationException($"A study made a faulty case: {faults.Listed[0]}");
    }

    private ProsumerResult[] InOrder(MarketResult result)
    {
        var byId = result.Prosumers!.ToDictionary(p => p.Id);
        return [.. places.Select(place => byId[place.Id])];
    }

    private static AcState Flow(ValidCase market, ProsumerResult[] schedules)
    {
        var byId = schedules.ToDictionary(p => p.Id);
        return OperatingPoint.AtSchedule(market, market.At(i => byId[market.Prosumers[i].Id].InjectionKw)).Report();
    }

    private static ArmSchedules Count(
        HomeDay[] homes,
        IReadOnlyList<Prosumer> bids,
        ProsumerResult[] schedules,
        ValidCase market,
        AcState state
    )
    {
        Tally[] each = [.. homes.Select((home, i) => home.Count(bids[i].Bid, schedules[i]))];
        var netExportKw = StudyClock.Each(t => schedules.Sum(schedule => schedule.InjectionKw[t]));
        var netBill = Payments.UpstreamCost(market, Array.ConvertAll(netExportKw, kw => -kw));
        return new(each, new(Tally.Sum(each), GridUse.Of(market.Network, state), netBill, netExportKw));
    }
}

/// <param name="Allotted">One interval's envelopes, without trade.</param>
internal sealed record Bounds(double ExportLimitKw, MarketResult Allotted);

internal sealed record ArmSchedules(Tally[] Homes, ArmDay Day);

/// <param name="Arms">In the order of <see cref="Arm"/>. Empty after a failure.</param>
internal sealed record TrialDay(
    IReadOnlyList<ArmSchedules> Arms,
    LimitCost[] Limits,
    (Arm Arm, string Reason)? Failure
);
