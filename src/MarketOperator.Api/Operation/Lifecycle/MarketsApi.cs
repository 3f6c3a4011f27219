using MarketOperator.Api.Access;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Events;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Lifecycle;

internal static class MarketsApi
{
    public static void MapMarkets(this IEndpointRouteBuilder routes)
    {
        var markets = routes.MapGroup("/markets").WithTags("Markets");
        markets
            .MapPut("/{market}", PutMarket)
            .WithSummary("Open or change a market")
            .MayConflict()
            .WithDescription(
                "Only an open market can change. Once it has taken a bid, only `gateClosure`, `background` and `timeZone` can."
            );
        markets.MapGet("/{market}", GetMarket).WithSummary("Read a market and its state").AllowAggregators();
        markets
            .MapGet("", ListMarkets)
            .WithSummary("List the markets")
            .AllowAggregators()
            .WithParameter("template", "Only those that this template opened.");
    }

    public static async Task<Results<Created<MarketView>, Ok<MarketView>>> PutMarket(
        string market,
        Body<MarketDefinition> body,
        MarketDb db,
        DocumentCache cache,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var definition = body.Document;
        var (terms, background) = (definition.StoredTerms(), definition.BackgroundOf(market));

        MarketRow? row;
        bool isNew;
        await using (var change = await db.ChangeMarketAsync(market, ct))
        {
            row = await db.Set<MarketRow>().AsTracking().SingleOrDefaultAsync(other => other.Id == market, ct);
            isNew = row is null;
            var feederVersion = await CheckAsync(definition, row, db, cache, settings.Limits, ct);
            if (row is null)
            {
                await RequireRegistrationsAsync(definition, db, settings.Limits, ct);
                row = new MarketRow
                {
                    Id = market,
                    FeederId = definition.Feeder,
                    FeederVersion = feederVersion,
                    Terms = terms,
                    TimeZone = definition.TimeZone,
                    CreatedAt = clock.GetUtcNow(),
                };
                row.SetTimes(definition.Horizon);
                db.AddRange(row, background);
            }
            else if (await IsAllowedChangeAsync(row, definition, terms, background, db, ct))
            {
                await RequireRegistrationsAsync(definition, db, settings.Limits, ct);
                (row.FeederId, row.FeederVersion) = (definition.Feeder, feederVersion);
                (row.Terms, row.TimeZone) = (terms, definition.TimeZone);
                row.SetTimes(definition.Horizon);
                db.Update(background);
            }

            var hasNewGate = isNew || row.GateClosure != Stored.Instant(definition.GateClosure);
            if (row.State == MarketState.Open && hasNewGate)
            {
                row.SetGate(definition.GateClosure);
                await db.AnnounceAsync(row, clock.GetUtcNow(), ct);
            }
            await change.CommitAsync(ct);
        }

        return Answer.Stored(await MarketView.FullAsync(row, Caller.Operator, db, cache, clock.GetUtcNow(), ct), isNew);
    }

    /// <returns>The version of the feeder that the market is on.</returns>
    private static async Task<int> CheckAsync(
        MarketDefinition definition,
        MarketRow? present,
        MarketDb db,
        DocumentCache cache,
        CaseLimits limits,
        CancellationToken ct
    )
    {
        var faults = new Faults();
        if (definition.TimeZone is { } zone)
            Zones.Find(zone, faults);
        var version =
            present?.FeederId == definition.Feeder
                ? present.FeederVersion
                : await db.ReferencedFeederVersionAsync(definition.Feeder, faults, ct);
        if (version is not null)
        {
            var network = await db.NetworkAsync(cache, definition.Feeder, version.Value, ct);
            CaseRules.CheckTerms(
                network.Feeder,
                definition.Horizon,
                definition.Rules,
                definition.Upstream,
                definition.Background,
                limits,
                "$",
                faults
            );
        }

        Refuse.IfAny(faults);
        return version!.Value;
    }

    private static async Task RequireRegistrationsAsync(
        MarketDefinition definition,
        MarketDb db,
        CaseLimits limits,
        CancellationToken ct
    )
    {
        if (await db.LackingLimitsAsync(definition.Feeder, definition.Rules, ct) is { } lacking)
            throw Refuse.Invalid("$.rules", lacking);
        if (definition.Rules.Absent != Absence.Reserve)
            return;
        var registered = await db.Set<ProsumerRow>().CountAsync(row => row.FeederId == definition.Feeder, ct);
        if (registered > limits.MaxProsumers || 2L * registered * definition.Horizon.Intervals > limits.MaxVariables)
            throw Refuse.Invalid(
                "$.rules",
                $"Room for all {registered} registered prosumers would pass the limit of {limits.MaxProsumers} prosumers or {limits.MaxVariables} variables."
            );
    }

    /// <returns>False for a mere repeat, which is safe in any state.</returns>
    private static async Task<bool> IsAllowedChangeAsync(
        MarketRow row,
        MarketDefinition definition,
        byte[] terms,
        BackgroundRow background,
        MarketDb db,
        CancellationToken ct
    )
    {
        // The stored terms are written anew, so that a release which adds a field sees no change where there is none.
        var sameTerms = row.FeederId == definition.Feeder && Stored.Write(row.ReadTerms()).SequenceEqual(terms);
        if (
            sameTerms
            && row.TimeZone == definition.TimeZone
            && row.GateClosure == Stored.Instant(definition.GateClosure)
            && (row.IsArchived || (await db.BackgroundAsync(row.Id, ct)).SequenceEqual(background.Document))
        )
            return false;
        if (row.State != MarketState.Open)
            throw row.Conflict(row.HasNoPrices ? "it must be reopened before it can change" : "it cannot change");
        if (!sameTerms && await db.Set<BidRow>().AnyAsync(bid => bid.MarketId == row.Id, ct))
            throw Refuse.Conflict(
                $"The market '{row.Id}' has taken bids, so only gateClosure, background and timeZone can change. For other terms, open a new market."
            );
        return true;
    }

    public static async Task<MarketView> GetMarket(
        string market,
        Caller caller,
        MarketDb db,
        DocumentCache cache,
        TimeProvider clock,
        CancellationToken ct
    ) => await MarketView.FullAsync(await db.MarketAsync(market, caller, ct), caller, db, cache, clock.GetUtcNow(), ct);

    private static async Task<Page<MarketView>> ListMarkets(
        string? feeder,
        string? state,
        string? template,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var rows = db.MarketsOf(caller);
        if (Ids.Checked(feeder, "?feeder") is not null)
            rows = rows.Where(row => row.FeederId == feeder);
        if (Ids.Checked(template, "?template") is not null)
            rows = rows.Where(row => row.TemplateId == template);
        if (state is not null)
        {
            var states = Enum.GetValues<MarketState>().ToDictionary(MarketRow.NameOf);
            if (!states.TryGetValue(state, out var wanted))
                throw Refuse.Invalid("?state", $"The states are {string.Join(", ", states.Keys)}.");
            rows = rows.Where(row => row.State == wanted);
        }

        var now = clock.GetUtcNow();
        var found = await page.TakeAsync(page.After(rows, nameof(MarketRow.Id)), row => row.Id, ct);
        return found.Select(row => MarketView.Brief(row, caller, now));
    }
}
