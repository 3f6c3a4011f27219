using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Planning;

/// <summary>Checks a study's terms. A fault's path is the field's name.</summary>
public static class StudyRules
{
    /// <summary>All but the feeder and its customers, so that the period can be trusted before meters are read for it.</summary>
    public static bool CheckNumbers(StudyTerms terms, Faults faults)
    {
        var before = faults.Count;
        Range("from", terms.From.Year, 1970, 2200);
        Range("days", terms.Days, 1, StudyTerms.MostDays);
        Range("every", terms.Every, 1, StudyTerms.MostDays);
        Range("utcOffsetHours", terms.UtcOffsetHours, -12, 14);
        Range("solarPercent", terms.SolarPercent, 0, 100);
        Range("solarKw", terms.SolarKw, 0.1, 100);
        Range("batteryPercent", terms.BatteryPercent, 0, 100);
        Range("batteryKwh", terms.BatteryKwh, 0.1, 200);
        Range("evPercent", terms.EvPercent, 0, 100);
        Range("latitude", terms.Latitude, -66, 66);
        Range("exportLimitKw", terms.ExportLimitKw ?? 0, 0, 1000);
        if (terms.Currency.Length != 3 || !terms.Currency.All(char.IsAsciiLetterUpper))
            faults.Add("currency", "This takes three capital letters, such as AUD.");

        var beforePrices = faults.Count;
        Prices("importPrice", terms.ImportPrice, 0.001);
        Prices("exportPrice", terms.ExportPrice, 0);
        if (
            faults.Count == beforePrices
            && Array.FindIndex(StudyClock.MiddleHours, hour => terms.ExportPrice.At(hour) > terms.ImportPrice.At(hour))
                is >= 0
                    and var t
        )
            faults.Add(
                "exportPrice",
                FormattableString.Invariant(
                    $"At {TimeOnly.MinValue.AddHours(StudyTerms.FirstHour + t * StudyClock.Hours):HH:mm} export earns more than import costs."
                )
            );
        return faults.Count == before;

        void Range(string name, double value, double least, double most) =>
            new Fields(name, faults).Number("", value, least, most);

        void Prices(string name, Tariff tariff, double least)
        {
            Range(name, tariff.Otherwise, least, 10_000);
            foreach (var band in tariff.Bands)
            {
                Range(name, band.Price, least, 10_000);
                if (
                    band.FromHour == band.UntilHour
                    || !Array.TrueForAll([band.FromHour, band.UntilHour], hour =>
                        hour is >= 0 and <= 24 && double.IsInteger(2 * hour)
                    )
                )
                    faults.Add(
                        name,
                        "A band runs between two different hours from 0 to 24, on the hour or the half-hour."
                    );
            }
        }
    }

    internal static bool CheckCustomers(StudyTerms terms, Network network, Faults faults)
    {
        var before = faults.Count;
        if (terms.Customers.Count == 0)
            faults.Add("customers", "There are no customers: the network has no loads, so list them in a sheet.");
        HashSet<string> ids = [];
        foreach (var customer in terms.Customers)
        {
            var own = new Faults();
            var fields = new Fields("", own, terms.Days * StudyTerms.IntervalsPerDay);
            if (fields.Id("id", customer.Id) && !ids.Add(customer.Id))
                fields.Fail("id", $"The id is repeated.");
            CaseRules.CheckNode(network, customer.Node, fields);
            CaseRules.CheckPhases(network, customer.Node, customer.Phases, customer.Delta, fields);
            fields.Number("maxExportKw", customer.MaxExportKw, 0, 1e6);
            fields.Number("maxImportKw", customer.MaxImportKw, 0, 1e6);
            fields.Number("homes", customer.Homes, 1, 100_000);
            if (customer.MeteredKw is { } metered)
                fields.Series("meteredKw", metered, -1e6, 1e6);
            if (customer.GenerationKw is { } generation)
                fields.Series("generationKw", generation, 0, 1e6);
            foreach (var fault in own.Listed)
                faults.Add("customers", $"'{customer.Id}', {fault.Path.TrimStart('.')}: {fault.Message}");
        }
        return faults.Count == before;
    }
}
