using System.Globalization;

namespace MarketOperator.Client;

/// <summary>One prosumer in one cleared market: what it takes to check its schedule and its money.</summary>
public sealed class Position
{
    private readonly Market market;
    private readonly Prices prices;
    private readonly BidVersion? receipt;
    private readonly Schedule schedule;

    /// <param name="receipt">The version of its bid that was cleared, for its node and its connection.</param>
    public Position(Market market, Prices prices, BidVersion receipt, Schedule schedule)
        : this(market, prices, schedule) => this.receipt = receipt;

    /// <summary>For a prosumer that was absent, and so has no receipt. It gives only the income.</summary>
    public Position(Market market, Prices prices, Schedule schedule) =>
        (this.market, this.prices, this.schedule) = (market, prices, schedule);

    /// <summary>Its income as the ledger has it, recomputed from prices and quantities.</summary>
    /// <remarks>Under locational pricing, the income from limits rests on data that you cannot read, and is the schedule's own.</remarks>
    public Income Income() =>
        new(
            Money(Earned(Binding(EnergyPrice, schedule.InjectionKw))),
            Money(
                market.Rules.Mechanism == Mechanisms.Locational
                    ? schedule.LimitIncome
                    : Earned(Trades.SelectMany(limit => Binding(limit.Price, limit.Trade.Sold)))
            )
        )
        {
            Reactive = Money(Earned(Binding(prices.ReactivePrice ?? [], schedule.ReactiveKvar ?? []))),
        };

    /// <summary>Asks what it would do with this bid at these prices. For the bid that was cleared, the answer pays no better than its schedule.</summary>
    /// <exception cref="NotSupportedException">Under locational pricing, what a firm prosumer pays for its range rests on data that you cannot read.</exception>
    public BestResponseQuery Query(Bid bid) =>
        market.Rules is { Mechanism: Mechanisms.Locational, CounterFlow: CounterFlows.Registered }
        && Receipt.Dispatchable != true
        && prices.LimitPrices.Count > 0
            ? throw new NotSupportedException(
                $"Under locational pricing, one price does not decide the schedule of '{schedule.Id}', whose counter-flow is not credited."
            )
            : new(
                prices.Horizon,
                new Prosumer(Receipt.Prosumer, Receipt.Node, WithinAllowances(WithPricedChoices(bid)))
                {
                    MaxExportKw = Receipt.MaxExportKw,
                    MaxImportKw = Receipt.MaxImportKw,
                    MaxKva = Receipt.MaxKva,
                    Dispatchable = Receipt.Dispatchable,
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
                CounterFlow = market.Rules.CounterFlow,
                ReactivePrice = SeriesOf(prices.ReactivePrice),
                ShortfallPrice = schedule.MostShortfallKw is null ? null : market.Rules.ShortfallPrice,
                MostShortfallKw = SeriesOf(schedule.MostShortfallKw),
                MostShortfallKvar =
                    market.Rules.Mechanism == Mechanisms.LimitTrading ? SeriesOf(schedule.MostShortfallKvar) : null,
            };

    private BidVersion Receipt =>
        receipt ?? throw new InvalidOperationException($"This needs the receipt for the bid of '{schedule.Id}'.");

    private double[] EnergyPrice =>
        market.Rules.Mechanism switch
        {
            _ when receipt is not null && receipt.Prosumer != schedule.Id => throw new InvalidOperationException(
                $"The bid is for '{receipt.Prosumer}', but the schedule is for '{schedule.Id}'."
            ),
            Mechanisms.LimitTrading or Mechanisms.Envelopes => prices.EnergyPrice,
            Mechanisms.Locational => schedule.Price ?? prices.Nodes.Single(node => node.Id == Receipt.Node).Price,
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

    private static Series? SeriesOf(double[]? values) => values is null ? null : Series.Of(values);

    // Only limit trading tells a prosumer what its vars are worth to the grid. Elsewhere they are taken as scheduled.
    private Bid WithPricedChoices(Bid bid) =>
        market.Rules.Mechanism == Mechanisms.LimitTrading || (bid.Reactive is null && schedule.ShortfallKvar is null)
            ? bid
            : bid with
            {
                Reactive = null,
                ReactiveKvar = SeriesOf(schedule.ReactiveKvar),
            };

    // Under a shortfall price the market lets nobody keep more.
    private Bid WithinAllowances(Bid bid)
    {
        if (market.Rules.ShortfallPrice is null || schedule.Allowances is not { } allowances)
            return bid;
        return bid with
        {
            KeepImportKw = Cut(bid.KeepImportKw, allowances.MinKw),
            KeepExportKw = Cut(bid.KeepExportKw, allowances.MaxKw),
        };

        static Series? Cut(Series? kept, double?[] ends) =>
            kept is { } kw
                ? SeriesOf([.. ends.Select((end, t) => Math.Min(kw[t], Math.Abs(end ?? double.MaxValue)))])
                : null;
    }

    private IEnumerable<(double Price, double Quantity)> Binding(double[] price, double[] quantity) =>
        price.Zip(quantity).Take(prices.Horizon.BindingIntervals ?? price.Length);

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
    public decimal Reactive { get; init; }

    public decimal Amount => Energy + Limits + Reactive;
}
