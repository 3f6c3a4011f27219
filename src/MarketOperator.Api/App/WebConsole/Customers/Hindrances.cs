using System.Text.Json;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;
using MarketOperator.Formats.Json;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Customers;

/// <summary>An unbroken time in which one thing held a customer back.</summary>
internal sealed record Spell(string Market, DateTimeOffset From, DateTimeOffset Until);

/// <summary>One thing that held a customer back, with all the times that it did.</summary>
/// <param name="Limit">Null unless it is a limit of the grid.</param>
internal sealed record Hindrance(RestraintKind Kind, bool OnExport, Limit? Limit)
{
    public List<Spell> Spells { get; } = [];

    public double CurtailedKwh { get; set; }

    public double ShortfallKwh { get; set; }

    public double MostPriceEffect { get; set; }

    public TimeSpan Length => Spells.Aggregate(TimeSpan.Zero, (sum, spell) => sum + (spell.Until - spell.From));
}

/// <summary>What held a customer back in the latest markets of a month, and what it gained in them.</summary>
internal sealed class Hindrances
{
    // Each needs its case read.
    private const int MostMarkets = 96;

    private readonly List<Hindrance> all = [];

    public IEnumerable<Hindrance> All =>
        all.OrderByDescending(each => each.CurtailedKwh + each.ShortfallKwh).ThenByDescending(each => each.Length);

    /// <summary>How many were read.</summary>
    public int Markets { get; private set; }

    /// <summary>How many of the month's were not: the earlier ones, and those whose detail is no longer kept.</summary>
    public int Unread { get; private set; }

    /// <summary>In how many it had no bid.</summary>
    public int Absences { get; private set; }

    /// <summary>By currency, over the markets that have one and bind their whole horizon.</summary>
    public Dictionary<string, (double Sum, int Markets)> Gains { get; } = [];

    /// <summary>That of the latest rolling market. Their horizons overlap, so a sum would count each hour many times.</summary>
    public (double Amount, string Currency, Horizon Horizon)? RollingGain { get; private set; }

    public static async Task<Hindrances> FindAsync(CustomerMonth month, PublicationReader reader)
    {
        var (_, db, cache, ct) = reader;
        string[] ids = [.. month.Entries.Where(entry => entry.Run == 0).Select(entry => entry.MarketId)];
        string[] latest = [.. ids.TakeLast(MostMarkets)];
        var markets = await db.Set<MarketRow>()
            .Where(row => EF.Parameter(latest).Contains(row.Id) && !row.IsArchived)
            .OrderBy(row => row.StartsAt)
            .ToListAsync(ct);
        var found = new Hindrances { Markets = markets.Count, Unread = ids.Length - markets.Count };
        foreach (var market in markets)
        {
            var (publication, terms, network) = (
                reader.Open(market),
                market.ReadTerms(),
                await db.NetworkAsync(cache, market, ct)
            );
            var own = Stored.Read<ProsumerResult>((await publication.ScheduleRowAsync(month.Id)).Schedule!);
            found.AddGain(own, terms);
            foreach (
                var restraint in Restraint.AllOf(
                    await BidderAsync(publication, month.Id, ct),
                    own,
                    await publication.SummaryAsync(),
                    network,
                    terms.Horizon
                )
            )
                found.Add(
                    restraint,
                    Limit.Of(restraint.Constraint, network.Feeder.IsUnbalanced()),
                    market,
                    terms.Horizon
                );
        }

        return found;
    }

    private static async Task<Prosumer> BidderAsync(Publication publication, string prosumer, CancellationToken ct)
    {
        await using var json = await publication.OpenCaseAsync();
        using var cleared = await JsonDocument.ParseAsync(json, cancellationToken: ct);
        return cleared
            .RootElement.GetProperty("prosumers")
            .EnumerateArray()
            .First(each => each.GetProperty("id").ValueEquals(prosumer))
            .Deserialize<Prosumer>(MarketJson.Options)!;
    }

    private void AddGain(ProsumerResult own, MarketTerms terms)
    {
        var currency = terms.Rules.Currency.ToUpperInvariant();
        if (own.Absent == true)
            Absences++;
        else if (own.Gain is { } part && terms.Horizon.BindingIntervals < terms.Horizon.Intervals)
            RollingGain = (part, currency, terms.Horizon);
        else if (own.Gain is { } gain && Gains.GetValueOrDefault(currency) is var (sum, count))
            Gains[currency] = (sum + gain, count + 1);
    }

    private void Add(Restraint restraint, Limit? limit, MarketRow market, Horizon horizon)
    {
        // The sides of a current's polygon are one limit to a household.
        limit = limit is { Degrees: not null } ? limit with { Degrees = 0 } : limit;
        var same = all.Find(each =>
            (each.Kind, each.OnExport, each.Limit) == (restraint.Kind, restraint.OnExport, limit)
        );
        if (same is null)
            all.Add(same = new(restraint.Kind, restraint.OnExport, limit));
        same.CurtailedKwh += restraint.CurtailedKw * horizon.IntervalHours();
        same.ShortfallKwh += restraint.ShortfallKw * horizon.IntervalHours();
        same.MostPriceEffect = Math.Max(same.MostPriceEffect, restraint.PriceEffect);

        var (from, until) = (Local(restraint.Interval), Local(restraint.Interval + 1));
        if (same.Spells is [.., var last] && last.Until == from)
            same.Spells[^1] = last with { Until = until };
        else
            same.Spells.Add(new(market.Id, from, until));

        DateTimeOffset Local(int t) =>
            market.TimeZone is { } name && TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone)
                ? TimeZoneInfo.ConvertTime(horizon.StartOf(t), zone)
                : horizon.StartOf(t);
    }
}
