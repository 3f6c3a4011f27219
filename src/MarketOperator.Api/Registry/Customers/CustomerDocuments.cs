using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;

namespace MarketOperator.Api.Customers;

/// <summary>What became of a customer sheet.</summary>
/// <param name="DryRun">Whether nothing was stored.</param>
/// <param name="Items">The registrations, in the order of the rows.</param>
internal sealed record CustomersReport(
    bool DryRun,
    int Added,
    int Changed,
    int Unchanged,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<RegisteredProsumer> Items
);

/// <summary>What stands for an empty cell, or for a column that the sheet lacks.</summary>
internal sealed record CustomerDefaults(string? Aggregator, double? MaxExportKw, double? MaxImportKw)
{
    public static IReadOnlyList<string> Names { get; } = ["aggregator", "maxExportKw", "maxImportKw"];

    /// <param name="given">A parameter's text. Empty text, as a form sends it, is none.</param>
    public static CustomerDefaults Read(Func<string, string?> given)
    {
        return new(
            Ids.Checked(given("aggregator") is [_, ..] id ? id : null, "?aggregator"),
            Kw("maxExportKw"),
            Kw("maxImportKw")
        );

        double? Kw(string name) =>
            string.IsNullOrEmpty(given(name)) ? null
            : double.TryParse(given(name), NumberStyles.Float, CultureInfo.InvariantCulture, out var kw)
            && kw is >= 0 and <= 1e9
                ? kw
            : throw Refuse.Invalid($"?{name}", "Give kW as a positive number, with a decimal point.");
    }
}
