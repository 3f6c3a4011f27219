using System.Globalization;

namespace MarketOperator.Client;

/// <summary>One prosumer in one cleared market: what it takes to check its schedule and its money.</summary>
/// <param name="receipt">The version of its bid that was cleared, for its node and its connection's limits.</param>
public sealed class Position(Market market, Prices prices, BidVersion receipt, Schedule schedule)
{
    /// <summary>Its income as the ledger has it, recomputed from prices and quantities.</summary>
    /// <remarks>Under locational pricing, the charge for reactive power rests on data that you cannot read, and is the schedule's own.</remarks>
    public Income Income() =>
        new(
            Money(Earned(EnergyPrice.Zip(schedule.InjectionKw))),
            Money(
                market.Rules.Mechanism == Mechanisms.Locational
                    ? schedule.LimitIncome
                    : Earned(Trades.SelectMany(limit => limit.Price.Zip(limit.Trade.Sold)))
            )
        );

    /// <summary>Asks what it would do with this bid at these prices. For the bid that was cleared, the answer pays no better than its schedule.</summary>
    public BestResponseQuery Query(Bid bid) =>
        new(
            prices.Horizon,
            new Prosumer(receipt.Prosumer, receipt.Node, bid)
            {
                MaxExportKw = receipt.MaxExportKw,
                MaxImportKw = receipt.MaxImportKw,
            },
            EnergyPrice
        )
        {
            Limits =
            [
                .. Trades.Select(limit => new PricedShare(
                    limit.Trade.Constraint,
                    limit.Price,
                    limit.Trade.Share,
                    limit.Trade.PerKw
                )
                {
                    PerKvar = limit.Trade.PerKvar,
                }),
            ],
            Envelope = market.Rules.Mechanism == Mechanisms.Envelopes ? schedule.Envelope : null,
        };

    private double[] EnergyPrice =>
        market.Rules.Mechanism switch
        {
            _ when receipt.Prosumer != schedule.Id => throw new InvalidOperationException(
                $"The bid is for '{receipt.Prosumer}', but the schedule is for '{schedule.Id}'."
            ),
            Mechanisms.LimitTrading or Mechanisms.Envelopes => prices.EnergyPrice,
            Mechanisms.Locational => prices.Nodes.Single(node => node.Id == receipt.Node).Price,
            var other => throw new NotSupportedException(
                $"This version of the client does not know how the mechanism '{other}' pays."
            ),
        };

    private IEnumerable<(double[] Price, LimitTrade Trade)> Trades =>
        prices.LimitPrices.Join(
            schedule.Limits ?? [],
            priced => priced.Constraint,
            trade => trade.Constraint,
            (priced, trade) => (priced.Price, trade)
        );

    // Summed in the service's order, so that the last bit agrees.
    private double Earned(IEnumerable<(double Price, double Quantity)> pairs) =>
        prices.Horizon.IntervalMinutes / 60 * pairs.Aggregate(0.0, (sum, pair) => sum + pair.Price * pair.Quantity);

    // The ledger rounds the number as JSON shows it. A cast would first cut it to 15 digits.
    private static decimal Money(double amount) =>
        Math.Round(
            decimal.Parse(
                amount.ToString("R", CultureInfo.InvariantCulture),
                NumberStyles.Float,
                CultureInfo.InvariantCulture
            ),
            6,
            MidpointRounding.ToEven
        );
}

/// <summary>Summed over your prosumers, these are the amounts of a <see cref="LedgerEntry"/>.</summary>
public readonly record struct Income(decimal Energy, decimal Limits)
{
    public decimal Amount => Energy + Limits;
}
