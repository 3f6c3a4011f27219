using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Settlement;
using MarketOperator.Formats.Sites;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Timelines;

/// <summary>
/// The one envelope that a prosumer has at each instant. Envelopes are safe only together with the others of their market,
/// so the market is chosen for the feeder, and a prosumer that is not in it has the default.
/// </summary>
/// <param name="markets">Those with a result that cover some of the time, the latest first.</param>
internal sealed class EnvelopeTimeline(
    ProsumerRow prosumer,
    DateTimeOffset from,
    DateTimeOffset until,
    List<MarketRow> markets,
    PublicationReader reader
)
{
    private readonly Dictionary<string, SitePlan?> plans = [];

    public static async Task<EnvelopeTimeline> OpenAsync(
        ProsumerRow prosumer,
        DateTimeOffset from,
        DateTimeOffset until,
        MarketDb db,
        DocumentCache cache,
        CancellationToken ct
    )
    {
        (from, until) = (Stored.Instant(from), Stored.Instant(until));
        var markets = await WithResults(prosumer, db)
            .Where(market => market.EndsAt > from && market.StartsAt < until)
            .ToListAsync(ct);
        return new(
            prosumer,
            from,
            until,
            [
                .. markets
                    .OrderByDescending(market => market.StartsAt)
                    .ThenByDescending(market => market.DueAt)
                    .ThenByDescending(market => market.Id, StringComparer.Ordinal),
            ],
            new(Caller.Operator, db, cache, ct)
        );
    }

    public async Task<List<EnvelopeSpan>> AllAsync()
    {
        List<EnvelopeSpan> spans = [];
        for (var at = from; at < until; at = Stored.Instant(spans[^1].End.AddTicks(TimeSpan.TicksPerMicrosecond - 1)))
        {
            var span = await AtAsync(at);
            spans.Add(spans is [.., var last] ? span with { Start = last.End } : span);
        }

        return spans;
    }

    public async Task<EnvelopeSpan> AtAsync(DateTimeOffset at)
    {
        var covering = markets.FindAll(market => market.StartsAt <= at && market.EndsAt > at);
        var binding = covering.FindAll(market => market.State == MarketState.Cleared && market.BindsUntil > at);

        // No other market takes over between these two.
        var start = covering.Max(market => market.StartsAt);
        var end = markets.Where(market => market.StartsAt > at).Min(market => market.StartsAt)
            ?? DateTimeOffset.MaxValue;
        foreach (var market in binding.Count > 0 ? [.. binding.OrderByDescending(market => market.DueAt)] : covering)
        {
            if (market.IsArchived && binding.Count == 0)
                market.RequireDetail();

            var horizon = market.ReadTerms().Horizon;
            var t = Math.Clamp(
                (int)Math.Floor((at - horizon.Start).TotalMinutes / horizon.IntervalMinutes + 1e-7),
                0,
                horizon.Intervals - 1
            );
            end = Earlier(end, horizon.StartOf(t + 1));
            if (market.HasNoPrices && !await HasSafeEnvelopesAsync(market, t))
                continue;
            if (await PlanAsync(market) is { } plan)
                return SpanOf(plan, t, binding.Count > 0 ? EnvelopeStatus.Binding : EnvelopeStatus.Provisional) with
                {
                    Start = Later(start!.Value, horizon.StartOf(t)).ToOffset(horizon.Start.Offset),
                    End = end.ToOffset(horizon.Start.Offset),
                };
            if (binding.Count == 0)
                break;
        }

        return await DefaultAsync(at, start, Earlier(end, until));
    }

    private static IQueryable<MarketRow> WithResults(ProsumerRow prosumer, MarketDb db) =>
        db.Set<MarketRow>()
            .Where(market =>
                market.FeederId == prosumer.FeederId
                && (
                    market.State == MarketState.Cleared
                    || market.State == MarketState.Infeasible
                    || market.State == MarketState.Failed
                )
            );

    private static DateTimeOffset Earlier(DateTimeOffset one, DateTimeOffset other) => one < other ? one : other;

    private static DateTimeOffset Later(DateTimeOffset one, DateTimeOffset other) => one > other ? one : other;

    private static double? Finite(double kw) => double.IsFinite(kw) ? kw : null;

    private EnvelopeSpan SpanOf(SitePlan plan, int t, EnvelopeStatus status) =>
        new(
            prosumer.Id,
            Finite(plan.Envelope.MinKw[t]),
            Finite(plan.Envelope.MaxKw[t]),
            default,
            default,
            status,
            plan.Market
        )
        {
            ReactiveKvar = plan.ReactiveKvar?[t],
            Unsafe = plan.UnsafeIntervals.Contains(t) ? true : null,
        };

    /// <summary>The limits of the default control of its last market. Before its first, those of its connection.</summary>
    private async Task<EnvelopeSpan> DefaultAsync(DateTimeOffset at, DateTimeOffset? start, DateTimeOffset end)
    {
        var (db, instant) = (reader.Db, Stored.Instant(at));
        var last = await WithResults(prosumer, db)
            .Where(market =>
                market.StartsAt <= instant
                && db.Set<ProsumerResultRow>()
                    .Any(row =>
                        row.MarketId == market.Id && row.Attempt == market.Attempt && row.ProsumerId == prosumer.Id
                    )
            )
            .OrderByDescending(market => market.EndsAt)
            .FirstOrDefaultAsync(reader.Aborted);
        var importKw = last is null
            ? prosumer.MaxImportKw
            : (await PlanAsync(last))?.DefaultImportW(WattScale.WholeWatts) / 1000.0;
        return new(
            prosumer.Id,
            0 - importKw,
            0,
            new[] { start, last?.EndsAt <= at ? last.EndsAt : null }.Max() ?? from,
            end,
            EnvelopeStatus.Default
        );
    }

    private async Task<bool> HasSafeEnvelopesAsync(MarketRow unpriced, int t)
    {
        var publication = reader.Open(unpriced);
        return !(await publication.ReportAsync()).UnsafeIntervals.Contains(t)
            && await publication.Prosumers.AnyAsync(reader.Aborted);
    }

    private async Task<SitePlan?> PlanAsync(MarketRow market)
    {
        if (plans.TryGetValue(market.Id, out var known))
            return known;
        if (!market.IsArchived)
            return plans[market.Id] = (await reader.Open(market).Export().FindSiteAsync(prosumer.Id))?.Plan;

        var lines = await reader
            .Db.LinesOf(market.Id, run: 0, reader.Caller)
            .Around(prosumer.Id)
            .ToListAsync(reader.Aborted);
        return plans[market.Id] = lines
            .SelectMany(row => row.Read<BindingSchedule>())
            .FirstOrDefault(line => line.Id == prosumer.Id)
            is { } bound
            ? new(market.Id, market.Attempt, default, market.ReadTerms().Horizon, prosumer.Id, bound.Envelope)
            {
                ReactiveKvar = bound.ReactiveKvar,
            }
            : null;
    }
}
