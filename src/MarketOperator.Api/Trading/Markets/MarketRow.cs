using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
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
[Table("markets")]
internal sealed class MarketRow : IValuesInTrail
{
    public required string Id { get; init; }

    public required string FeederId { get; set; }

    public required int FeederVersion { get; set; }

    /// <summary>A <see cref="MarketTerms"/>.</summary>
    public required byte[] Terms { get; set; }

    /// <summary>Of its horizon. Null, as are the next two, until <see cref="SetTimes"/> has run.</summary>
    public DateTimeOffset? StartsAt { get; private set; }

    public DateTimeOffset? BindsUntil { get; private set; }

    public DateTimeOffset? EndsAt { get; private set; }

    /// <summary>Whether it is settled as soon as its readings are complete.</summary>
    public bool SettlesItself { get; init; }

    /// <summary>How often it was settled by the meter.</summary>
    public int Runs { get; set; }

    /// <summary>Of a cleared rolling market that still has its detail: since when nothing has needed that.</summary>
    public DateTimeOffset? IdleSince { get; set; }

    /// <summary>Of its last result and its last settlement run. Null until they have been looked for.</summary>
    public Alerts? Alerts { get; set; }

    /// <summary>Whether only its binding part is left.</summary>
    public bool IsArchived { get; set; }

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

    public static string NameOf(MarketState state) => JsonNamingPolicy.CamelCase.ConvertName(state.ToString());

    public MarketTerms ReadTerms() => Stored.Read<MarketTerms>(Terms);

    public void SetTimes(Horizon horizon) =>
        (StartsAt, BindsUntil, EndsAt) = (
            Stored.Instant(horizon.Start),
            Stored.Instant(horizon.Binding().End()),
            Stored.Instant(horizon.End())
        );

    public void RequireDetail()
    {
        if (IsArchived)
            throw Refuse.Gone(
                $"Of the market '{Id}' only the binding part is kept (MarketOperator__Retention__Days). It is at {Path}/binding."
            );
    }

    public void SetGate(DateTimeOffset gate) =>
        (GateClosure, GateOffsetMinutes) = (Stored.Instant(gate), gate.TotalOffsetMinutes);

    public DateTimeOffset LocalGate() => GateClosure.ToOffset(TimeSpan.FromMinutes(GateOffsetMinutes));

    public bool TakesBids(DateTimeOffset now) => State == MarketState.Open && now < GateClosure;

    /// <summary>Whether it is a template's rolling market whose time is over. Nobody could follow its schedules, so nobody is to pay for them.</summary>
    public bool HasLapsed(DateTimeOffset now) =>
        TemplateId is not null && BindsUntil <= now && ReadTerms().Horizon.BindingIntervals is not null;

    public void BeginClearing(DateTimeOffset now)
    {
        DueAt = State == MarketState.Open && GateClosure < now ? GateClosure : Stored.Instant(now);
        (State, Attempt, Interruptions) = (MarketState.Clearing, Attempt + 1, 0);
    }

    public bool IsStillClearing(MarketRow begun) => State == MarketState.Clearing && Attempt == begun.Attempt;

    /// <summary>The refusal for something that its present state does not allow.</summary>
    public RefusalException Conflict(string consequence) =>
        Refuse.Conflict($"The state of the market '{Id}' is {NameOf(State)}, so {consequence}.");

    internal sealed class Mapping : IEntityTypeConfiguration<MarketRow>
    {
        public void Configure(EntityTypeBuilder<MarketRow> builder)
        {
            builder.Property(market => market.State).HasConversion<string>();
            builder.HasIndex(market => new { market.FeederId, market.EndsAt });
            builder.HasIndex(market => new { market.FeederId, market.BindsUntil });
            builder.HasIndex(market => market.DueAt);
            builder.HasIndex(market => market.IdleSince).HasFilter("idle_since IS NOT NULL");
            builder.HasIndex(market => new { market.State, market.GateClosure });
            builder.HasIndex(market => new { market.TemplateId, market.GateClosure });
            builder
                .HasOne<FeederRow>()
                .WithMany()
                .HasForeignKey(market => new { market.FeederId, market.FeederVersion })
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}
