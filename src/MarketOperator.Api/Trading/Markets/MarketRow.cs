using System.Text.Json;
using MarketOperator.Api.Access;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Markets;

internal enum MarketState
{
    Open,
    Clearing,
    Cleared,
    Infeasible,
    Failed,
    Cancelled,
}

/// <summary>What bids are made against, and so cannot change once one was taken.</summary>
internal sealed record MarketTerms(Horizon Horizon, Rules Rules, Upstream? Upstream = null);

/// <summary>A market. It and its bids change only under <see cref="MarketQueries.ChangeMarketAsync"/>.</summary>
internal sealed class MarketRow
{
    public required string Id { get; init; }

    public required string FeederId { get; set; }

    public required int FeederVersion { get; set; }

    /// <summary>A <see cref="MarketTerms"/>.</summary>
    public required byte[] Terms { get; set; }

    /// <summary>In UTC, the only offset that PostgreSQL keeps.</summary>
    public DateTimeOffset GateClosure { get; private set; }

    /// <summary>The offset that the operator wrote it with.</summary>
    public int GateOffsetMinutes { get; private set; }

    public string? TimeZone { get; set; }

    public MarketState State { get; set; }

    /// <summary>How many clearings were begun. The last one's result is the market's.</summary>
    public int Attempt { get; set; }

    /// <summary>When the last clearing became due: at the gate, or when the operator asked for it.</summary>
    public DateTimeOffset? DueAt { get; private set; }

    /// <summary>How often a worker began the last clearing and was not stopped in good order.</summary>
    public int Interruptions { get; set; }

    /// <summary>The template that opened it, which may be gone.</summary>
    public string? TemplateId { get; init; }

    /// <summary>The bids that stand.</summary>
    public int BidCount { get; set; }

    /// <summary>What those bids add towards <see cref="CaseLimits.MaxVariables"/>.</summary>
    public long BidVariables { get; set; }

    public required DateTimeOffset CreatedAt { get; init; }

    /// <summary>Its subject in the trail.</summary>
    public string Path => $"/v1/markets/{Id}";

    public bool HasResult => State is MarketState.Cleared || HasNoPrices;

    /// <summary>Its clearing ended without prices, and the operator is to decide what happens next.</summary>
    public bool HasNoPrices => State is MarketState.Infeasible or MarketState.Failed;

    public static void Map(EntityTypeBuilder<MarketRow> markets)
    {
        markets.Property(market => market.State).HasConversion<string>();
        markets.HasIndex(market => new { market.State, market.GateClosure });
        markets.HasIndex(market => new { market.TemplateId, market.GateClosure });
        markets
            .HasOne<FeederRow>()
            .WithMany()
            .HasForeignKey(market => new { market.FeederId, market.FeederVersion })
            .OnDelete(DeleteBehavior.Restrict);
    }

    public static string NameOf(MarketState state) => JsonNamingPolicy.CamelCase.ConvertName(state.ToString());

    /// <summary>To the microsecond, which both databases keep.</summary>
    public static DateTimeOffset AsStored(DateTimeOffset instant) =>
        instant.ToUniversalTime().AddTicks(-(instant.UtcTicks % TimeSpan.TicksPerMicrosecond));

    public void SetGate(DateTimeOffset gate) =>
        (GateClosure, GateOffsetMinutes) = (AsStored(gate), gate.TotalOffsetMinutes);

    public DateTimeOffset LocalGate() => GateClosure.ToOffset(TimeSpan.FromMinutes(GateOffsetMinutes));

    public bool TakesBids(DateTimeOffset now) => State == MarketState.Open && now < GateClosure;

    public void BeginClearing(DateTimeOffset now)
    {
        DueAt = State == MarketState.Open && GateClosure < now ? GateClosure : AsStored(now);
        (State, Attempt, Interruptions) = (MarketState.Clearing, Attempt + 1, 0);
    }

    public bool IsStillClearing(MarketRow begun) => State == MarketState.Clearing && Attempt == begun.Attempt;

    /// <summary>The refusal for something that its present state does not allow.</summary>
    public RefusalException Conflict(string consequence) =>
        Refuse.Conflict($"The state of the market '{Id}' is {NameOf(State)}, so {consequence}.");
}

/// <summary>A market's background load, kept apart because it is large and seldom read.</summary>
internal sealed class BackgroundRow
{
    public required string MarketId { get; init; }

    public required byte[] Document { get; init; }

    public static void Map(EntityTypeBuilder<BackgroundRow> backgrounds)
    {
        backgrounds.HasKey(background => background.MarketId);
        backgrounds
            .HasOne<MarketRow>()
            .WithOne()
            .HasForeignKey<BackgroundRow>(background => background.MarketId)
            .OnDelete(DeleteBehavior.Restrict);
    }
}

internal static class MarketQueries
{
    /// <summary>An aggregator sees the markets on its prosumers' feeders, and those it has bid in.</summary>
    public static IQueryable<MarketRow> MarketsOf(this MarketDb db, Caller caller) =>
        caller.IsOperator
            ? db.Markets
            : db.Markets.Where(market =>
                db.Prosumers.Any(prosumer =>
                    prosumer.AggregatorId == caller.Aggregator && prosumer.FeederId == market.FeederId
                ) || db.Bids.Any(bid => bid.AggregatorId == caller.Aggregator && bid.MarketId == market.Id)
            );

    public static async Task<MarketRow> MarketAsync(this MarketDb db, string id, Caller caller, CancellationToken ct) =>
        await db.MarketsOf(caller).SingleOrDefaultAsync(market => market.Id == id, ct)
        ?? throw Refuse.NotFound($"market '{id}'");

    public static string LockOf(string market) => $"market/{market}";

    /// <summary>One lock puts a market's bids, its gate and its results in a single order.</summary>
    public static Task<Change> ChangeMarketAsync(this MarketDb db, string id, CancellationToken ct) =>
        db.ChangeAsync(LockOf(id), ct);

    /// <summary>The market as it is under the lock. Changes to it are saved on commit.</summary>
    public static async Task<MarketRow> LockedMarketAsync(
        this MarketDb db,
        string id,
        Caller caller,
        CancellationToken ct
    ) => db.Attach(await db.MarketAsync(id, caller, ct)).Entity;

    public static Task<byte[]> BackgroundAsync(this MarketDb db, string market, CancellationToken ct) =>
        db.Backgrounds.Where(row => row.MarketId == market).Select(row => row.Document).SingleAsync(ct);

    /// <summary>The prosumers on the market's feeder for which no bid stands.</summary>
    public static Task<List<Absentee>> AbsenteesAsync(
        this MarketDb db,
        MarketRow market,
        Caller caller,
        CancellationToken ct
    ) => db.Absentees(market, caller).ToListAsync(ct);

    public static IQueryable<Absentee> Absentees(this MarketDb db, MarketRow market, Caller caller) =>
        caller
            .Own(db.Prosumers)
            .Where(prosumer =>
                prosumer.FeederId == market.FeederId
                && !db.Bids.Any(bid =>
                    bid.MarketId == market.Id && bid.ProsumerId == prosumer.Id && bid.IsLatest && bid.Document != null
                )
            )
            .OrderBy(prosumer => prosumer.Id)
            .Select(prosumer => new Absentee(prosumer.Id, prosumer.AggregatorId));
}

internal sealed record Absentee(string Prosumer, string Aggregator);
