using System.Globalization;
using System.Text.Json;
using MarketOperator.Api.Http;
using MarketOperator.Formats.Json;
using Microsoft.AspNetCore.Mvc;

namespace MarketOperator.Api.Ledger;

/// <summary>Which horizons a statement covers: those that start from the first bound on, and before the second.</summary>
internal sealed record Period([FromQuery(Name = "from")] string? From, [FromQuery(Name = "to")] string? To)
{
    public IQueryable<EntryRow> Of(IQueryable<EntryRow> entries)
    {
        var (from, to) = (Read(From, "?from"), Read(To, "?to"));
        if (from?.Instant > to?.Instant && from.Date is null == to.Date is null)
            throw Refuse.Invalid("?to", "The period cannot end before it begins.");

        // A date is compared as a date. The range of keys around it lets the database use its index.
        if (from?.Key(slackDays: -1) is { } first)
            entries = entries.Where(entry => entry.SortKey.CompareTo(first) > 0);
        if (to?.Key(slackDays: 1) is { } end)
            entries = entries.Where(entry => entry.SortKey.CompareTo(end) < 0);
        if (from?.Date is { } firstDate)
            entries = entries.Where(entry => entry.HorizonDate >= firstDate);
        if (to?.Date is { } endDate)
            entries = entries.Where(entry => entry.HorizonDate < endDate);
        return entries;
    }

    private static Bound? Read(string? text, string path)
    {
        if (text is null)
            return null;
        if (DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date))
            return new Bound(new DateTimeOffset(date, TimeOnly.MinValue, TimeSpan.Zero), date);

        // The plus of an offset arrives as a space unless it was escaped.
        var instant = text.Length > 16 ? text[..16] + text[16..].Replace(' ', '+') : text;
        try
        {
            return new Bound(
                JsonSerializer.SerializeToElement(instant).Deserialize<DateTimeOffset>(MarketJson.Options),
                null
            );
        }
        catch (JsonException)
        {
            throw Refuse.Invalid(
                path,
                "Give a date, such as 2030-01-31, or a time with its offset from UTC, such as 2030-01-31T00:00:00+11:00."
            );
        }
    }

    private sealed record Bound(DateTimeOffset Instant, DateOnly? Date)
    {
        public string? Key(int slackDays) =>
            Date is null ? EntryRow.SortKeyAt(Instant)
            : Instant.Year is > 1 and < 9999 ? EntryRow.SortKeyAt(Instant.AddDays(slackDays))
            : null;
    }
}
