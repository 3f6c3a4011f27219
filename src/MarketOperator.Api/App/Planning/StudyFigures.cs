using System.Globalization;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Planning;

namespace MarketOperator.Api.Planning;

/// <summary>A study's findings in the words and numbers that the terminal, the page and the report share.</summary>
internal static class StudyFigures
{
    public static string Date(DateOnly date) => date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    public static string Name(Arm arm) =>
        arm switch
        {
            Arm.FixedLimit => "Fixed limit",
            Arm.Envelopes => "Envelopes alone",
            _ => "Market",
        };

    public static string Name(StudyHome home) => home.Customer.Name ?? home.Customer.Id;

    public static string Name(LimitCost limit) =>
        limit.Kind switch
        {
            LimitKind.UpperVoltage => "Upper voltage at",
            LimitKind.LowerVoltage => "Lower voltage at",
            _ => "Line or transformer to",
        } + $" {limit.Node}{(limit.Conductor is null ? "" : $", {Show.Conductor(limit.Conductor)}")}";

    public static string Has(StudyHome home) =>
        string.Join(
            ", ",
            new[]
            {
                home.SolarKw > 0 ? "solar" : null,
                home.BatteryKwh > 0 ? "battery" : null,
                home.HasEv ? "EV" : null,
            }.OfType<string>()
        );

    public static string Scope(StudyResult result) =>
        $"{Show.Count(result.Homes.Count, "customer")}, {(result.Terms.Feeder.IsUnbalanced() ? "by phase" : "balanced")}, "
        + (result.Dates.Count == result.Terms.Days ? "" : $"{Show.Number(result.Dates.Count)} of ")
        + $"{Show.Count(result.Terms.Days, "day")} from {Date(result.Terms.From)}";

    public static string Tariff(StudyTerms terms) =>
        $"Import costs {Of(terms.ImportPrice)} and export earns {Of(terms.ExportPrice)}, in {terms.Currency} for each kWh.";

    /// <summary>What a reader must know before trusting the totals.</summary>
    public static IEnumerable<string> Cautions(StudyResult result)
    {
        if (result.Failed.DistinctBy(day => day.Date).Count() is > 0 and var failed)
            yield return $"{Show.Count(failed, "day")} did not clear, and {(failed == 1 ? "is" : "are")} left out of every arm. Such days may be the hardest.";
        if (result.Terms.Every > 1)
            yield return $"One day in {Show.Number(result.Terms.Every)} was studied. Totals are of those days, and are not scaled up.";
        if (
            Outcomes(result).SelectMany(each => each.Outcome.Arms).Max(arm => arm.Grid.UnsolvedHours)
            is > 0
                and var hours
        )
            yield return $"In up to {Show.Number(hours, 1)} hours the power flow has no solution. They count as beyond a limit, and the worst voltages and loadings leave them out.";
    }

    public static string Reason(FailedDay day) =>
        $"{Date(day.Date)}, {Name(day.Arm).ToLowerInvariant()}{(day.IsChanged ? " with the change" : "")}: {day.Reason}";

    public static IEnumerable<(bool IsChanged, FeederOutcome Outcome)> Outcomes(StudyResult result) =>
        result.Changed is { } changed ? [(false, result.AsItIs), (true, changed)] : [(false, result.AsItIs)];

    /// <summary>A row for each measure, with a cell for each arm.</summary>
    public static IEnumerable<Measure> Measures(FeederOutcome outcome, string currency) =>
        [
            new("Export limit, kW", true, [Show.Number(outcome.ExportLimitKw, 2), "its own", "traded"]),
            Row(outcome, "Solar curtailed, kWh", true, arm => Show.Number(arm.Total.CurtailedKwh)),
            Row(outcome, "Solar curtailed, %", false, arm =>
                Show.Number(arm.Total.SolarKwh > 0 ? 100 * arm.Total.CurtailedKwh / arm.Total.SolarKwh : 0, 1)
            ),
            Row(outcome, "Exported, kWh", false, arm => Show.Number(arm.Total.ExportKwh)),
            Row(outcome, "Load not served, kWh", true, arm => Show.Number(arm.Total.UnservedKwh)),
            Row(outcome, $"Bills, {currency}", true, arm => Show.Money(arm.Total.Bill)),
            Row(outcome, $"Bills as if on one meter, {currency}", false, arm =>
                Show.Money(arm.Days.Sum(day => day.NetBill))
            ),
            Row(outcome, "Highest voltage, pu", true, arm => Of(arm.Grid.HighestPu, 1, 3)),
            Row(outcome, "Lowest voltage, pu", true, arm => Of(arm.Grid.LowestPu, 1, 3)),
            Row(outcome, "Highest loading, %", true, arm => Of(arm.Grid.Loading, 100, 0)),
            Row(outcome, "Hours beyond a limit", true, arm => Show.Number(arm.Grid.BrokenHours, 1)),
            Row(outcome, "Losses, kWh", false, arm => Show.Number(arm.Grid.LossesKwh)),
        ];

    /// <summary>The part of the homes' gain that is no saving, but the retailer's loss.</summary>
    public static string Gains(StudyResult result)
    {
        var (before, after) = (result.AsItIs[Arm.FixedLimit], result.AsItIs[Arm.Market]);
        return $"Against the fixed limit the homes gain {Show.Money(before.Total.Cost - after.Total.Cost)} {result.Terms.Currency}. "
            + $"Of that, {Show.Money(before.Total.Bill - before.Days.Sum(day => day.NetBill))} is the tariff's margin on energy that already passed between neighbours.";
    }

    private static Measure Row(FeederOutcome outcome, string label, bool isMain, Func<ArmOutcome, string> cell) =>
        new(label, isMain, [.. outcome.Arms.Select(cell)]);

    private static string Of(Extreme? extreme, double scale, int places) =>
        extreme is null ? "unknown" : Show.Number(scale * extreme.Value, places);

    private static string Of(Tariff tariff) =>
        Show.Exact(tariff.Otherwise)
        + string.Concat(
            tariff.Bands.Select(band =>
                $" ({Show.Exact(band.Price)} from hour {Show.Exact(band.FromHour)} to {Show.Exact(band.UntilHour)})"
            )
        );
}

/// <param name="IsMain">Whether the terminal shows it too.</param>
internal sealed record Measure(string Label, bool IsMain, string[] Cells);
