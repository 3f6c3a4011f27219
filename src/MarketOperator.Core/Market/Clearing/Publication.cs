using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>Turns a plan and its multipliers into what a mechanism announces: prices, envelopes, trades and payments.</summary>
internal sealed class Publication
{
    private readonly ValidCase market;
    private readonly Allotment allotment;
    private readonly Plan plan;
    private readonly Optimum optimum;
    private readonly Prices prices;
    private readonly Payments payments;
    private readonly Payments? provisional;
    private readonly LimitBook book;

    public Publication(ValidCase market, Allotment allotment, Plan plan, Optimum optimum)
    {
        (this.market, this.allotment, this.plan, this.optimum) = (market, allotment, plan, optimum);
        prices = new Prices(market, optimum, plan.Binds);
        var binding = market.Case.Horizon.Binding().Intervals;
        payments = new Payments(market, prices, 0, binding);
        provisional = binding < market.Intervals ? new Payments(market, prices, binding, market.Intervals) : null;
        book = BookOf(prices.Priced);
    }

    private Mechanism Mechanism => market.Case.Rules.Mechanism;

    /// <param name="bestAlone">For each prosumer that is to be told its gain.</param>
    public MarketResult Fill(MarketResult result, double?[] bestAlone)
    {
        var prosumers = new ProsumerResult[market.Prosumers.Length];
        Parallel.For(0, prosumers.Length, i =>
            prosumers[i] = Gains.With(WithShortfall(ResultOf(i), i), plan.Utilities[i], bestAlone[i])
        );
        return result with
        {
            Status = ResultStatus.Cleared,
            Welfare = plan.Welfare,
            EnergyPrice = prices.Energy,
            ReactivePrice = prices.Reactive,
            LimitPrices = [.. prices.Priced.Select(k => new LimitPrice(k.Name, prices.Limits[k]))],
            Nodes = market.Grid.Nodes(plan.Schedules, prices.At),
            Upstream = market.Case.Upstream is null
                ? null
                : new UpstreamResult(optimum.NetImportKw, payments.At(prices.Energy, optimum.NetImportKw)),
            Prosumers = [.. prosumers.OrderBy(p => p.Id, StringComparer.Ordinal)],
            Warnings = [.. result.Warnings, .. Overlaps.Warnings(prosumers), .. RuleWarnings.Of(market, prosumers)],
        };
    }

    private LimitBook BookOf(Constraint[] limits) =>
        new(Array.ConvertAll(limits, k => allotment.Shares.Row(k, plan.Spare)), allotment.Shares.Shaped);

    private ProsumerResult ResultOf(int i)
    {
        var (prosumer, schedule, price) = (market.Prosumers[i], optimum.Schedules[i], prices.At(market.Grid[i]));
        var holdings = new Holdings(book, prices.Priced, market.Grid[i], plan.Position(i));
        var kvar = prosumer.Bid is { ReactiveKvar: null, Reactive: null }
            ? null
            : plan.Kvar[i].ToArray(market.Intervals);
        var paid = Mechanism == Mechanism.Locational ? price : prices.Energy;
        return new ProsumerResult
        {
            Id = prosumer.Id,
            Absent = prosumer.IsAbsent() ? true : null,
            InjectionKw = schedule.InjectionKw,
            ReactiveKvar = kvar,
            Price = price,
            Envelope = plan.Envelopes[i],
            AllocatedEnvelope = Mechanism == Mechanism.Locational ? null : allotment.Envelopes[i],
            Allowances = allotment.Shares.Allowances?[i],
            Limits = Mechanism == Mechanism.LimitTrading ? holdings : SharesAroundChoice(i),
            Devices = Overlaps.Flag(prosumer.Bid, [.. schedule.Devices.Take(prosumer.Bid.Devices.Count)]),
            MarginalValue = schedule.MarginalValue,
            EnergyIncome = payments.At(paid, schedule.InjectionKw),
            LimitIncome = payments.ForLimits(holdings, plan.Uses[i], schedule.InjectionKw),
            ReactiveIncome = prices.Reactive is { } reactivePrice ? payments.At(reactivePrice, kvar ?? []) : null,
            ProvisionalIncome =
                provisional?.At(paid, schedule.InjectionKw)
                + provisional?.ForLimits(holdings, plan.Uses[i], schedule.InjectionKw)
                + (prices.Reactive is null ? 0 : provisional?.At(prices.Reactive, kvar ?? [])),
        };
    }

    private ProsumerResult WithShortfall(ProsumerResult result, int i) =>
        allotment.Shortfalls[i] is not { } shortfall
            ? result
            : result with
            {
                ShortfallKw = Shortfall.TakenKw(optimum.Schedules[i]),
                ShortfallKvar =
                [
                    .. shortfall.MostKvar.Select(
                        (most, t) => most == 0 ? 0 : plan.Kvar[i][t] - market.Prosumers[i].Bid.ReactiveKvar!.Value[t]
                    ),
                ],
                MostShortfallKw = shortfall.MostKw,
                MostShortfallKvar = shortfall.MostKvar,
            };

    /// <summary>Within envelopes, the shares that bound a choice of reactive power.</summary>
    private Holdings? SharesAroundChoice(int i)
    {
        if (Mechanism != Mechanism.Envelopes || plan.Problem.Participants[i].Reactive is not { } choice)
            return null;
        Constraint[] limits =
        [
            .. choice
                .Sides.SelectMany(sides => sides)
                .Select(side => side.Limit)
                .OfType<Constraint>()
                .Distinct()
                .OrderBy(k => k.Index),
        ];
        return new Holdings(BookOf(limits), limits, market.Grid[i], plan.Position(i));
    }
}
