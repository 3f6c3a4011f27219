using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Settlement;

/// <summary>Checks a settlement's case that comes from outside.</summary>
public static class SettlementCheck
{
    /// <summary>Adds a fault for whatever would keep it from being settled.</summary>
    public static void CheckShape(SettlementCase settled, CaseLimits limits, Faults faults)
    {
        var market = settled.Market;
        var fields = new Fields("$.market", faults, market.Horizon.Intervals);
        if (!CaseRules.CheckHorizon(market.Horizon, limits, fields.Within("horizon")))
            return;

        Any(fields, "energyPrice", market.EnergyPrice);
        Any(fields, "reactivePrice", market.ReactivePrice);
        Any(fields, "netImportKw", market.Upstream is null ? null : market.NetImportKw ?? []);
        fields.Ordered(
            "upstream.exportPrice",
            market.Upstream?.ExportPrice,
            "upstream.importPrice",
            market.Upstream?.ImportPrice
        );
        foreach (var (k, limit) in market.LimitPrices.Index())
            Any(fields.Within("limitPrices", k), "price", limit.Price);

        HashSet<string> metered = [],
            ids = [];
        foreach (var (i, reading) in settled.Readings.Index())
        {
            var at = (fields with { Path = "$" }).Within("readings", i);
            at.Series("injectionKw", reading.InjectionKw);
            if (!metered.Add(reading.Prosumer))
                at.Fail("prosumer", $"The prosumer '{reading.Prosumer}' is repeated.");
        }

        foreach (var (i, prosumer) in market.Prosumers.Index())
        {
            var at = fields.Within("prosumers", i);
            if (!ids.Add(prosumer.Id) || (prosumer.Absent != true && !metered.Contains(prosumer.Id)))
                at.Fail("id", $"The prosumer '{prosumer.Id}' is repeated, or has no readings.");
            if (prosumer.Sold is { } sold && sold.Length != market.LimitPrices.Count)
                at.Fail("sold", $"There must be a series for each of limitPrices.");

            Any(at, "injectionKw", prosumer.InjectionKw);
            Any(at, "reactiveKvar", prosumer.ReactiveKvar);
            Any(at, "price", prosumer.Price);
            Any(at, "envelope.minKw", prosumer.Envelope.MinKw);
            Any(at, "envelope.maxKw", prosumer.Envelope.MaxKw);
            foreach (var series in prosumer.Sold ?? [])
                Any(at, "sold", series);
        }

        static void Any(Fields at, string field, double[]? series) =>
            at.Series(
                field,
                series is null ? default(Series?) : series,
                double.NegativeInfinity,
                double.PositiveInfinity
            );
    }

    /// <summary>The prosumers whose incomes from the clearing do not follow from its prices.</summary>
    public static IEnumerable<string> WrongIncomes(BindingPart market)
    {
        return market.Prosumers.Where(p => !IsRight(p)).Select(p => p.Id);

        bool IsRight(BindingSchedule p) =>
            Pays(
                p.EnergyIncome,
                market.Rules.Mechanism == Mechanism.Locational ? p.Price : market.EnergyPrice,
                p.InjectionKw
            )
            && Pays(p.ReactiveIncome ?? 0, market.ReactivePrice ?? [], p.ReactiveKvar ?? [])
            && (
                p.Sold is null
                || Pays(
                    p.LimitIncome,
                    market.LimitPrices.SelectMany(limit => limit.Price),
                    p.Sold.SelectMany(sold => sold)
                )
            );

        bool Pays(double income, IEnumerable<double> prices, IEnumerable<double> quantities) =>
            Math.Abs(
                income
                    - market.Horizon.IntervalHours()
                        * prices.Zip(quantities, (price, quantity) => price * quantity).Sum()
            )
            <= 1e-7 * (1 + Math.Abs(income));
    }
}
