using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Lifecycle;

/// <summary>A market and where it stands. A list leaves out the background, the missing prosumers and what the clearing reported.</summary>
internal sealed record MarketView
{
    public required string Id { get; init; }

    public required MarketState State { get; init; }

    /// <summary>Whether it is open and its gate is still ahead.</summary>
    public required bool TakesBids { get; init; }

    public required string Feeder { get; init; }

    /// <summary>The version of the feeder that it opened with.</summary>
    public required int FeederVersion { get; init; }

    public required Horizon Horizon { get; init; }

    /// <summary>With a preset's values written out.</summary>
    public required Rules Rules { get; init; }

    public required DateTimeOffset GateClosure { get; init; }

    public Upstream? Upstream { get; init; }

    /// <summary>The zone in which the console shows its times.</summary>
    public string? TimeZone { get; init; }

    /// <summary>The template that opened it.</summary>
    public string? Template { get; init; }

    /// <summary>For the operator only.</summary>
    public IReadOnlyList<BackgroundLoad>? Background { get; init; }

    /// <summary>How many bids stand. For the operator only.</summary>
    public int? BidCount { get; init; }

    /// <summary>The registered prosumers without a bid. Unless the rules reserve room for them, they get no share. An aggregator sees its own.</summary>
    public IReadOnlyList<string>? Missing { get; init; }

    /// <summary>When its clearing ended.</summary>
    public DateTimeOffset? PublishedAt { get; init; }

    /// <summary>Why it is infeasible. An aggregator sees the entries that name its own prosumers.</summary>
    public IReadOnlyList<Cause>? Diagnosis { get; init; }

    /// <summary>Why it failed. For the operator only.</summary>
    public string? Failure { get; init; }

    /// <summary>What the clearing warned of, who is left out of its physics, and which markets bind the same time. For the operator only.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }

    /// <summary>The standing bids that its gate left out, up to 100. An aggregator sees its own.</summary>
    public IReadOnlyList<LeftOutBid>? LeftOut { get; init; }

    /// <summary>How often it was settled by the meter. Absent if never.</summary>
    public int? SettlementRuns { get; init; }

    /// <summary>True once only its binding part is kept.</summary>
    public bool? Archived { get; init; }

    public static MarketView Brief(MarketRow market, Caller caller, DateTimeOffset now)
    {
        var terms = market.ReadTerms();
        return new MarketView
        {
            Id = market.Id,
            State = market.State,
            TakesBids = market.TakesBids(now),
            Feeder = market.FeederId,
            FeederVersion = market.FeederVersion,
            Horizon = terms.Horizon,
            Rules = terms.Rules,
            GateClosure = market.LocalGate(),
            Upstream = terms.Upstream,
            TimeZone = market.TimeZone,
            Template = market.TemplateId,
            SettlementRuns = market.Runs > 0 ? market.Runs : null,
            Archived = market.IsArchived ? true : null,
            BidCount = caller.IsOperator ? market.BidCount : null,
        };
    }

    public static async Task<MarketView> FullAsync(
        MarketRow market,
        Caller caller,
        MarketDb db,
        DocumentCache cache,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        var view = Brief(market, caller, now) with { LeftOut = await db.LeftOutAsync(market, caller, ct) };
        if (caller.IsOperator && !market.IsArchived)
            view = view with
            {
                Background = Stored.Read<List<BackgroundLoad>>(await db.BackgroundAsync(market.Id, ct)),
            };
        if (!market.HasResult && !caller.IsOperator)
            return view with { Missing = await db.Absentees(market, caller).Select(row => row.Id).ToListAsync(ct) };
        if (!market.HasResult)
        {
            var absentees = await Absentees.OfAsync(market, db, cache, ct);
            return view with
            {
                Missing = absentees.All.ConvertAll(absentee => absentee.Prosumer),
                Warnings =
                    market.State != MarketState.Cancelled
                    && await db.WarningsAsync(market, absentees, ct) is [_, ..] warnings
                        ? warnings
                        : null,
            };
        }

        var result = await db.ResultOf(market).Select(row => new { row.Report, row.PublishedAt }).SingleAsync(ct);
        var report = Stored.Read<ClearingReport>(result.Report);
        view = view with
        {
            PublishedAt = result.PublishedAt,
            Missing =
            [
                .. report
                    .Missing.Where(absentee => caller.MaySee(absentee.Aggregator))
                    .Select(absentee => absentee.Prosumer),
            ],
        };
        if (caller.IsOperator)
            return view with { Diagnosis = report.Diagnosis, Failure = report.Failure, Warnings = report.Warnings };
        if (report.Diagnosis is null)
            return view;
        var own = await db.ProsumerResultsOf(market, caller).Select(row => row.ProsumerId).ToHashSetAsync(ct);
        return view with
        {
            Diagnosis = [.. report.Diagnosis.Where(cause => cause.Prosumer is { } prosumer && own.Contains(prosumer))],
        };
    }
}
