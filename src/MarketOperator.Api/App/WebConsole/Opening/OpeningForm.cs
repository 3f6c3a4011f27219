using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Templates;
using MarketOperator.Api.WebConsole.SignIn;
using MarketOperator.Core;
using MarketOperator.Core.Calendar;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Opening;

/// <summary>Reads the form for a market or a template. Both get the field preset.</summary>
internal sealed class OpeningForm(string feeder, PostedForm form, IReadOnlyList<BackgroundLoad> otherLoads)
{
    private const int LongestMinutes = 14 * TimeOfDay.DayMinutes;

    private IReadOnlyList<BackgroundLoad> Background => form["background"].Length > 0 ? otherLoads : [];

    private Upstream Upstream => new() { ImportPrice = Prices("importPrice"), ExportPrice = Prices("exportPrice") };

    private Rules Rules =>
        new()
        {
            Preset = Preset.Field,
            Currency = form["currency"].Trim().ToUpperInvariant(),
            BreachPrice = Number(form["breachPrice"], "breachPrice"),
        };

    /// <summary>For one local day, which has 23 or 25 hours when the clocks change.</summary>
    public MarketDefinition Market(DateTimeOffset now)
    {
        var faults = new Faults();
        var zone = Zones.Find(form["timeZone"].Trim(), faults)
            ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        if (!DateOnly.TryParseExact(form["day"], "yyyy-MM-dd", out var day) || day.Year is <= 1900 or >= 9000)
            throw Refuse.Invalid("day", "Give a date, such as 2030-01-31.");
        var (start, end) = new LocalCalendar(zone, Recurrence.Day)
            .PeriodsFrom(new(day.AddDays(-2), TimeOnly.MinValue, TimeSpan.Zero))
            .First(each => DateOnly.FromDateTime(each.Start.DateTime) >= day);
        var minutes = Minutes("intervalMinutes", 1);
        if ((end - start).TotalMinutes % minutes != 0)
            throw Refuse.Invalid("intervalMinutes", "That day is not a whole number of these intervals.");
        return new()
        {
            Feeder = feeder,
            Horizon = new()
            {
                Start = start,
                IntervalMinutes = minutes,
                Intervals = (int)(end - start).TotalMinutes / minutes,
            },
            Rules = Rules,
            GateClosure = TimeZoneInfo.ConvertTime(now.AddMinutes(Minutes("biddingMinutes", 1)), zone),
            TimeZone = zone.Id,
            Upstream = Upstream,
            Background = Background,
        };
    }

    public Template Template() =>
        new()
        {
            Feeder = feeder,
            TimeZone = form["timeZone"].Trim(),
            Every = Enum.GetValues<Recurrence>().Cast<Recurrence?>().FirstOrDefault(each => $"{each}" == form["every"])
                ?? throw Refuse.Invalid("every", "Choose how often it recurs."),
            IntervalMinutes = Minutes("intervalMinutes", 1),
            LookaheadMinutes = Minutes("lookaheadMinutes", 0),
            GateMinutesBefore = Minutes("gateMinutesBefore", 0),
            Settle = form["settle"].Length > 0,
            Rules = Rules,
            Upstream = Upstream,
            Background = Background,
        };

    // A comma is refused: it may be a decimal mark or a separator.
    private static double Number(string text, string name) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : throw Refuse.Invalid(
                name,
                "Give a number with a decimal point, such as 0.25. Put spaces between several."
            );

    private int Minutes(string name, int least) =>
        PageQuery.WholeNumber(form[name].Trim()) is { } minutes and <= LongestMinutes && minutes >= least
            ? minutes
            : throw Refuse.Invalid(name, $"Give a whole number of minutes from {least} to {LongestMinutes}.");

    private Series Prices(string name) =>
        form[name].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } several
            ? new Series(Array.ConvertAll(several, text => Number(text, name)))
            : new Series(Number(form[name], name));
}
