using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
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
    FeederPlans plans
)
{
    public static async Task<EnvelopeTimeline> OpenAsync(
        ProsumerRow prosumer,
        DateTimeOffset from,
        DateTimeOffset until,
        MarketDb db,
        DocumentCache cache,
        CancellationToken ct
    ) => (await OpenAsync([prosumer], from, until, db, cache, ct))[0];

    /// <param name="prosumers">All on one feeder. Their timelines share what they read.</param>
    public static async Task<List<EnvelopeTimeline>> OpenAsync(
        List<ProsumerRow> prosumers,
        DateTimeOffset from,
        DateTimeOffset until,
        MarketDb db,
        DocumentCache cache,
        CancellationToken ct
    )
    {
        (from, until) = (Stored.Instant(from), Stored.Instant(until));
        var found =
            prosumers.Count == 0
                ? []
                : await WithResults(prosumers[0], db)
                    .Where(market => market.EndsAt > from && market.StartsAt < until)
                    .ToListAsync(ct);
        List<MarketRow> markets =
        [
            .. found
                .OrderByDescending(market => market.StartsAt)
                .ThenByDescending(market => market.DueAt)
                .ThenByDescending(market => market.Id, StringComparer.Ordinal),
        ];
        var plans = new FeederPlans(
            [.. prosumers.Select(prosumer => prosumer.Id)],
            new(Caller.Operator, db, cache, ct)
        );
        return prosumers.ConvertAll(prosumer => new EnvelopeTimeline(prosumer, from, until, markets, plans));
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

            var horizon = plans.HorizonOf(market);
            var t = Math.Clamp(
                (int)Math.Floor((at - horizon.Start).TotalMinutes / horizon.IntervalMinutes + 1e-7),
                0,
                horizon.Intervals - 1
            );
            end = Earlier(end, horizon.StartOf(t + 1));
            if (market.HasNoPrices && !await HasSafeEnvelopesAsync(market, t))
                continue;
            if (await plans.FindAsync(market, prosumer.Id) is { } plan)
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

    /// <summary>What it may import from an instant on, if no market has an envelope for it. Null for no limit.</summary>
    public async Task<double?> DefaultImportKwAsync(DateTimeOffset at) =>
        await ImportKwAfterAsync(await LastMarketAsync(at));

    private static IQueryable<MarketRow> WithResults(ProsumerRow prosumer, MarketDb db) =>
        db.Set<MarketRow>().WithResults().Where(market => market.FeederId == prosumer.FeederId);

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
        var last = await LastMarketAsync(at);
        return new(
            prosumer.Id,
            0 - await ImportKwAfterAsync(last),
            0,
            new[] { start, last?.EndsAt <= at ? last.EndsAt : null }.Max() ?? from,
            end,
            EnvelopeStatus.Default
        );
    }

    private async Task<double?> ImportKwAfterAsync(MarketRow? last) =>
        last is null
            ? prosumer.MaxImportKw
            : (await plans.FindAsync(last, prosumer.Id))?.DefaultImportW(WattScale.WholeWatts) / 1000.0;

    private async Task<MarketRow?> LastMarketAsync(DateTimeOffset at)
    {
        var (db, instant) = (plans.Reader.Db, Stored.Instant(at));
        if (
            markets.Where(market => market.StartsAt <= instant && !market.IsArchived).MaxBy(market => market.EndsAt)
                is { } latest
            && await plans.FindAsync(latest, prosumer.Id) is not null
        )
            return latest;
        return await WithResults(prosumer, db)
            .Where(market =>
                market.StartsAt <= instant
                && db.Set<ProsumerResultRow>()
                    .Any(row =>
                        row.MarketId == market.Id && row.Attempt == market.Attempt && row.ProsumerId == prosumer.Id
                    )
            )
            .OrderByDescending(market => market.EndsAt)
            .FirstOrDefaultAsync(plans.Reader.Aborted);
    }

    private async Task<bool> HasSafeEnvelopesAsync(MarketRow unpriced, int t)
    {
        var publication = plans.Reader.Open(unpriced);
        return !(await publication.ReportAsync()).UnsafeIntervals.Contains(t)
            && (
                await plans.FindAsync(unpriced, prosumer.Id) is not null
                || await publication.Prosumers.AnyAsync(plans.Reader.Aborted)
            );
    }
}
