using static System.FormattableString;

namespace MarketOperator.Core.Planning;

/// <summary>What a study made up, and what it takes for granted. The first sentence says what is synthetic.</summary>
internal static class Assumptions
{
    public static IEnumerable<string> Of(StudyTerms terms, StudyHome[] homes)
    {
        var (metered, meteredSolar) = (
            homes.Count(home => home.Customer.MeteredKw is not null),
            homes.Count(home => home.HasMeteredSolar)
        );
        var (solar, batteries, cars) = (
            homes.Count(home => home.SolarKw > 0) - meteredSolar,
            homes.Count(home => home.BatteryKwh > 0),
            homes.Count(home => home.HasEv)
        );
        string?[] made =
        [
            metered < homes.Length ? Invariant($"the load of {homes.Length - metered}") : null,
            solar > 0 ? Invariant($"the solar of {solar} ({terms.SolarKw} kW a home) and its weather") : null,
            batteries > 0 ? Invariant($"the batteries of {batteries} ({terms.BatteryKwh} kWh a home)") : null,
            cars > 0 ? Invariant($"the EVs of {cars}") : null,
        ];
        var synthetic = string.Join(", ", made.OfType<string>());
        yield return Invariant($"Synthetic, of {homes.Length} customers: {(synthetic == "" ? "nothing" : synthetic)}. ")
            + (
                metered == 0
                    ? "Nothing is metered."
                    : Invariant($"Metered: {metered}, of which {meteredSolar} with solar.")
            );

        if (metered < homes.Length)
            yield return "A synthetic home uses about 18 kWh a day, and more in winter. The sizes of the network file's loads are not used for it.";
        if (homes.Count(home => home.Customer.Homes > 1) is > 0 and var large)
            yield return Invariant(
                $"{large} of the customers stand for several homes each, {homes.Sum(home => home.Customer.Homes)} homes in all."
            );
        if (solar > 0)
            yield return Invariant(
                $"The sun is that of latitude {terms.Latitude}°, with random cloud (seed {terms.Seed}), and is the same on every roof."
            ) + (metered > 0 ? " It is not the weather that the meters saw." : "");
        if (meteredSolar > 0)
            yield return "Metered solar is what was generated, or without that what was exported. What was already curtailed is not in it.";
        if (batteries > 0)
            yield return "Days run from 06:00 to 06:00. Batteries start each day empty, and deliver only what they drew that day, less about 10 %.";
        if (cars > 0)
            yield return "An EV comes home between 16:00 and 21:00 needing 2 to 14 kWh by 06:00. It charges at up to 7 kW, as soon as prices and limits allow.";
        if (terms.Background.Count > 0)
            yield return Invariant(
                $"{terms.Background.Count} of the network's loads are no customer's. They draw {Wording.Amount(terms.Background.Sum(load => load.LoadKw[0]))} kW on balance at all times."
            );
        if (terms.ExportLimitKw is null)
            yield return Invariant(
                $"The fixed limit is the largest that is safe under AC from 09:00 to 15:00, whichever homes export it, on up to {FeederTrial.SampledDays} days spread over the period. It does not limit import."
            );
        if (!terms.Feeder.IsUnbalanced())
            yield return "The network is a balanced equivalent, on which one phase can leave its band unseen.";
        yield return "In every arm forecasts are perfect, homes do what is cheapest for them, and power factor is 1. No inverter responds to voltage, and the source's voltage is constant.";
        yield return "Without the market each home pays the tariff at its own meter. In the market, energy between neighbours bears no network charge or retailer's margin. Bills leave out fixed charges and losses.";
    }
}
