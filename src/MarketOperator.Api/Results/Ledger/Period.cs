using System.Globalization;
using System.Text.Json;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Formats.Json;
using Microsoft.AspNetCore.Mvc;

namespace MarketOperator.Api.Ledger;

/// <summary>Which horizons a statement covers: those that start from the first bound on, and before the second.</summary>
internal sealed record Period([FromQuery(Name = "from")] string? From, [FromQuery(Name = "to")] string? To)
{
    public IQueryable<EntryRow> Of(IQueryable<EntryRow> entries)
    {
        var (from, to) = Bounds();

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

    /// <summary>Its markets, and where a bound is a date some others near it. <see cref="Holds"/> tells them apart.</summary>
    public IQueryable<MarketRow> Around(IQueryable<MarketRow> markets)
    {
        var (from, to) = Bounds();
        if (from?.Near(slackDays: -1) is { } first)
            markets = markets.Where(market => market.BindsUntil > first);
        return to?.Near(slackDays: 1) is { } end ? markets.Where(market => market.StartsAt < end) : markets;
    }

    /// <param name="start">A horizon's, at its own offset.</param>
    public bool Holds(DateTimeOffset start) =>
        Bounds() is var (from, to) && from?.IsAfter(start) != true && to?.IsAfter(start) != false;

    private (Bound? From, Bound? To) Bounds()
    {
        var (from, to) = (Read(From, "?from"), Read(To, "?to"));
        return from?.Instant > to?.Instant && from.Date is null == to.Date is null
            ? throw Refuse.Invalid("?to", "The period cannot end before it begins.")
            : (from, to);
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
        public string? Key(int slackDays) => Near(slackDays) is { } instant ? EntryRow.SortKeyAt(instant) : null;

        public DateTimeOffset? Near(int slackDays) =>
            Date is null ? Instant.ToUniversalTime()
            : Instant.Year is > 1 and < 9999 ? Instant.AddDays(slackDays)
            : null;

        public bool IsAfter(DateTimeOffset start) =>
            Date is { } date ? date > DateOnly.FromDateTime(start.DateTime) : Instant > start;
    }
}

internal static class PeriodDocs
{
    public static TBuilder WithPeriod<TBuilder>(this TBuilder route)
        where TBuilder : IEndpointConventionBuilder =>
        route
            .WithParameter(
                "from",
                "Only markets whose horizon starts then or later: a time with its offset, or a date (2030-01-01) as the horizon has it."
            )
            .WithParameter("to", "Only markets whose horizon starts before then.");
}
