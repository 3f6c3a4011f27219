using MarketOperator.Core.Results;

namespace MarketOperator.Core.Settlement;

/// <summary>Everything that the money of one settlement run depends on.</summary>
/// <param name="Readings">One for each bidder, and for each of the absent that has them.</param>
public sealed record SettlementCase(BindingPart Market, IReadOnlyList<MeteredPower> Readings);

/// <summary>What a meter showed in each binding interval.</summary>
/// <param name="InjectionKw">Positive into the grid.</param>
/// <param name="Quality">A letter for each interval: A actual, F final substitute, S substitute, E estimate, or N where the schedule stands for a missing reading. Absent if all are A.</param>
public sealed record MeteredPower(string Prosumer, double[] InjectionKw, string? Quality = null);

/// <summary>One prosumer's settlement in all, whatever earlier runs have posted. Income is in currency, positive when received.</summary>
public sealed record SettledProsumer
{
    public required string Id { get; init; }

    /// <summary>True if it had no bid. Its breach is reported, and it neither pays nor is paid.</summary>
    public bool? Absent { get; init; }

    /// <summary>Absent for one without a bid and without readings.</summary>
    public double[]? MeteredKw { get; init; }

    /// <summary>A letter for each interval: A actual, F final substitute, S substitute, E estimate, N missing. Absent if all are A.</summary>
    public string? Quality { get; init; }

    public required double ImbalanceIncome { get; init; }

    /// <summary>The energy outside its envelope.</summary>
    public required double OutsideKwh { get; init; }

    /// <summary>How far above its envelope it was, or if negative below. Absent if it kept within.</summary>
    public double[]? OutsideKw { get; init; }

    /// <summary>Its refunds of others' charges, less its own charges.</summary>
    public required double BreachIncome { get; init; }
}

/// <summary>The money that follows from the meters.</summary>
/// <param name="ImbalancePrice">π(t), in currency per kWh.</param>
/// <param name="BalancingIncome">What the upstream gets for the sum of the imbalances; in an island, the account losses.</param>
public sealed record MeterSettlement(
    double[] ImbalancePrice,
    double BalancingIncome,
    IReadOnlyList<SettledProsumer> Prosumers
)
{
    // Less is the engine's rounding, on which the imbalance price must not hang.
    private const double BalancedKw = 1e-5;

    // No meter shows less, and a schedule at the end of its envelope is read to a few places.
    private const double WattKw = 1e-3;

    public static MeterSettlement Of(SettlementCase settled)
    {
        var (market, readings) = (settled.Market, settled.Readings.ToDictionary(each => each.Prosumer));
        var (hours, intervals) = (market.Horizon.IntervalHours(), market.Horizon.Intervals);
        Party[] parties = [.. market.Prosumers.Select(each => new Party(each, readings.GetValueOrDefault(each.Id)))];
        var bidders = Array.FindAll(parties, party => party.Schedule.Absent != true);
        var (imbalancePrice, balancingIncome) = (new double[intervals], 0.0);
        for (var t = 0; t < intervals; t++)
        {
            var totalKw = bidders.Sum(party => party.ImbalanceKw(t));
            imbalancePrice[t] = PriceOf(totalKw, market, t);
            balancingIncome -= hours * imbalancePrice[t] * totalKw;

            var charges = 0.0;
            foreach (var party in bidders)
            {
                var charge = hours * Math.Abs(party.OutsideKw[t]) * BreachPriceOf(party, market, t);
                party.ImbalanceIncome += hours * imbalancePrice[t] * party.ImbalanceKw(t);
                party.BreachIncome -= charge;
                charges += charge;
            }

            var refunded = Array.FindAll(bidders, party => party.OutsideKw[t] == 0) is [_, ..] keepers
                ? keepers
                : bidders;
            foreach (var party in refunded)
                party.BreachIncome += charges / refunded.Length;
        }

        return new(imbalancePrice, balancingIncome, Array.ConvertAll(parties, party => party.ToDocument(hours)));
    }

    /// <summary>What the feeder's imbalance saves at the upstream's prices, for each kWh of it.</summary>
    private static double PriceOf(double imbalanceKw, BindingPart market, int t)
    {
        if (market.Upstream is not { } upstream || Math.Abs(imbalanceKw) < BalancedKw)
            return market.EnergyPrice[t];

        var (scheduledKw, meteredKw) = (market.NetImportKw![t], market.NetImportKw[t] - imbalanceKw);
        var importedShare =
            Math.Min(scheduledKw, meteredKw) >= 0
                ? 1
                : (Math.Max(0, scheduledKw) - Math.Max(0, meteredKw)) / imbalanceKw;
        return importedShare * upstream.ImportPrice[t] + (1 - importedShare) * upstream.ExportPrice[t];
    }

    /// <summary>The rule's price, and what the limits that it used without holding them were worth.</summary>
    private static double BreachPriceOf(Party party, BindingPart market, int t) =>
        (market.Rules.BreachPrice ?? 0)
        + Math.Max(0, Math.Sign(party.OutsideKw[t]) * (market.EnergyPrice[t] - party.Schedule.Price[t]));

    private sealed class Party(BindingSchedule schedule, MeteredPower? metered)
    {
        public BindingSchedule Schedule => schedule;

        public double[] OutsideKw { get; } =
        [.. (metered?.InjectionKw ?? []).Select((kw, t) => Outside(kw, schedule.Envelope, t))];

        public double ImbalanceIncome { get; set; }

        public double BreachIncome { get; set; }

        public double ImbalanceKw(int t) => metered!.InjectionKw[t] - schedule.InjectionKw[t];

        public SettledProsumer ToDocument(double hours) =>
            new()
            {
                Id = schedule.Id,
                Absent = schedule.Absent,
                MeteredKw = metered?.InjectionKw,
                Quality = metered?.Quality,
                ImbalanceIncome = ImbalanceIncome,
                OutsideKwh = hours * OutsideKw.Sum(Math.Abs),
                OutsideKw = Array.Exists(OutsideKw, kw => kw != 0) ? OutsideKw : null,
                BreachIncome = BreachIncome,
            };

        private static double Outside(double kw, Envelope envelope, int t) =>
            kw > envelope.MaxKw[t] + WattKw ? kw - envelope.MaxKw[t]
            : kw < envelope.MinKw[t] - WattKw ? kw - envelope.MinKw[t]
            : 0;
    }
}
