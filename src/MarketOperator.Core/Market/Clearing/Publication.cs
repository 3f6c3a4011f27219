using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>Turns an optimum into what a mechanism announces: prices, envelopes, trades and payments.</summary>
internal sealed class Publication
{
    private readonly ValidCase market;
    private readonly Allotment allotment;
    private readonly Optimum optimum;
    private readonly Prices prices;

    public Publication(ValidCase market, Allotment allotment, Optimum optimum)
    {
        (this.market, this.allotment, this.optimum) = (market, allotment, optimum);
        var injectionKw = Array.ConvertAll(optimum.Schedules, s => s.InjectionKw);
        var slack = market.SlackAt(i => injectionKw[i]);
        prices = new Prices(market, optimum, slack);
        Envelopes = allotment.Envelopes;
        if (market.Case.Rules.Mechanism != Mechanism.Envelopes)
            (Envelopes, Spare) = TradedEnvelopes.Around(market, injectionKw, slack);
    }

    /// <summary>The envelopes to obey.</summary>
    public Envelope[] Envelopes { get; }

    public ConstraintTable? Spare { get; }

    public MarketResult Fill(MarketResult result)
    {
        var mechanism = market.Case.Rules.Mechanism;
        var book = new LimitBook(
            Array.ConvertAll(prices.Priced, k => allotment.Shares.Row(k, Spare)),
            allotment.Shares.Shaped
        );
        var payments = new Payments(market, prices);
        var (prosumers, utilities) = (new ProsumerResult[market.Prosumers.Length], new double[market.Prosumers.Length]);
        Parallel.For(0, prosumers.Length, i =>
        {
            var (schedule, point, position) = (
                optimum.Schedules[i],
                market.Grid[i],
                allotment.Shares.Position(i, Envelopes[i])
            );
            var holdings = new Holdings(book, prices.Priced, point, position);
            utilities[i] = market.Prosumers[i].Bid.Utility(schedule.Devices);
            prosumers[i] = new ProsumerResult
            {
                Id = market.Prosumers[i].Id,
                InjectionKw = schedule.InjectionKw,
                Envelope = Envelopes[i],
                AllocatedEnvelope = mechanism == Mechanism.Locational ? null : allotment.Envelopes[i],
                Limits = mechanism == Mechanism.LimitTrading ? holdings : null,
                Devices = Overlaps.Flag(market.Prosumers[i].Bid, schedule.Devices),
                MarginalValue = schedule.MarginalValue,
                EnergyIncome = payments.ForEnergy(point, schedule.InjectionKw),
                LimitIncome = payments.ForLimits(holdings),
            };
        });

        var flow = market.FlowAt(i => optimum.Schedules[i].InjectionKw);
        return result with
        {
            Status = ResultStatus.Cleared,
            Welfare = utilities.Sum() - Payments.UpstreamCost(market, optimum.NetImportKw),
            EnergyPrice = prices.Energy,
            LimitPrices = [.. prices.Priced.Select(k => new LimitPrice(k.Name, prices.Limits[k]))],
            Nodes = market.Grid.Model.Nodes(market.Background, flow, prices.At),
            Upstream = market.Case.Upstream is null
                ? null
                : new UpstreamResult(
                    optimum.NetImportKw,
                    payments.ForEnergy(market.Grid.Points[0], optimum.NetImportKw)
                ),
            Prosumers = [.. prosumers.OrderBy(p => p.Id, StringComparer.Ordinal)],
            Warnings = [.. result.Warnings, .. Overlaps.Warnings(prosumers)],
        };
    }
}
