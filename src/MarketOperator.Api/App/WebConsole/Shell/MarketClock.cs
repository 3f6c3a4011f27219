using System.Globalization;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.WebConsole.Shell;

/// <summary>Times as the clocks in a market's zone show them. A market without a zone keeps its horizon's offset.</summary>
internal sealed class MarketClock(MarketView market)
{
    private readonly Horizon horizon = market.Horizon;
    private readonly TimeZoneInfo? zone =
        market.TimeZone is { } name && TimeZoneInfo.TryFindSystemTimeZoneById(name, out var found) ? found : null;

    public string Zone => zone?.Id ?? $"UTC{Format(horizon.Start, "zzz")}";

    /// <summary>The start of each interval and the end of the last. No two are alike: a repeated time has its offset.</summary>
    public string[] Edges => field ??= NameEdges();

    public string Span =>
        $"{Time(horizon.Start)}, {Show.Number(horizon.Intervals)} × {Show.Exact(horizon.IntervalMinutes)} min"
        + (
            horizon.BindingIntervals < horizon.Intervals
                ? $", {Show.Number(horizon.BindingIntervals.Value)} binding"
                : ""
        );

    public string Time(DateTimeOffset instant) => Format(instant, "d MMM yyyy HH:mm");

    public string Interval(int t) => $"{Edges[t]}–{Edges[t + 1]}";

    private string[] NameEdges()
    {
        var format =
            (horizon.Intervals * horizon.IntervalHours() > 25 ? "d MMM " : "")
            + (horizon.IntervalMinutes % 1 == 0 ? "HH:mm" : "HH:mm:ss");
        string[] names =
        [
            .. Enumerable.Range(0, horizon.Intervals + 1).Select(t => Format(horizon.StartOf(t), format)),
        ];
        if (names[^1] == "00:00")
            names[^1] = "24:00";
        foreach (var detail in new[] { "zzz", "d MMM yyyy" })
        {
            foreach (
                var alike in names
                    .Index()
                    .GroupBy(edge => edge.Item, edge => edge.Index)
                    .ToList()
                    .Where(group => group.Select(t => Format(horizon.StartOf(t), detail)).Distinct().Count() > 1)
            )
            {
                foreach (var t in alike)
                    names[t] += $" ({Format(horizon.StartOf(t), detail)})";
            }
        }
        return names;
    }

    // A gate may be set at the very end of the calendar, where no offset fits.
    private string Format(DateTimeOffset instant, string format) =>
        (
            instant.Year is 1 or 9999 ? instant : instant.ToOffset(zone?.GetUtcOffset(instant) ?? horizon.Start.Offset)
        ).ToString(format, CultureInfo.InvariantCulture);
}
