using MarketOperator.Api.Exports;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Timelines;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Sites;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Targets;

/// <summary>Reads the timelines of a target's prosumers as they are now, whichever event the attempt is for.</summary>
internal sealed class FeederTimelines(IServiceScopeFactory scopes, DocumentCache cache) : IDisposable
{
    // However many targets are busy, they leave the pool of connections to bids and clearings.
    private readonly SemaphoreSlim connections = new(2);

    public async Task<List<ProsumerTimeline>> ReadAsync(Push push, CancellationToken ct)
    {
        await connections.WaitAsync(ct);
        try
        {
            await using var scope = scopes.CreateAsyncScope();
            var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
            var (target, now) = (push.Target, push.Now);
            var priced =
                target.Kind == TargetKind.OpenAdr ? new PricedMarkets(new(Caller.Operator, db, cache, ct)) : null;
            var prosumers = await db.Set<ProsumerRow>()
                .Where(row => row.FeederId == target.FeederId)
                .OrderBy(row => row.Id)
                .ToListAsync(ct);
            var timelines = await EnvelopeTimeline.OpenAsync(
                prosumers,
                now,
                now + PushedTimeline.Longest,
                db,
                cache,
                ct
            );
            List<ProsumerTimeline> all = [];
            foreach (var (prosumer, timeline) in prosumers.Zip(timelines))
            {
                List<PushedSpan> spans = [];
                foreach (var span in await timeline.AllAsync())
                    spans.Add(Convert(span, priced is null ? null : await priced.AtAsync(span)));
                all.Add(new(prosumer.Id, prosumer.MeterKey, PushedTimeline.Of(spans, now, target.DefaultHours)));
            }

            return all;
        }
        finally
        {
            connections.Release();
        }
    }

    public void Dispose() => connections.Dispose();

    private static PushedSpan Convert(EnvelopeSpan span, (SpanPrices Prices, double ScheduleKw)? cleared) =>
        new(span.Start, span.End, span.ToLimits(WattScale.WholeWatts, cleared?.ScheduleKw ?? 0))
        {
            IsDefault = span.Status == EnvelopeStatus.Default,
            Prices = cleared?.Prices,
        };

    /// <summary>The prices of the market that a span is from. It is asked about one prosumer after another.</summary>
    private sealed class PricedMarkets(PublicationReader reader)
    {
        private readonly Dictionary<string, (Export Export, Tariff Tariff)?> markets = [];
        private Site? site;

        public async Task<(SpanPrices, double)?> AtAsync(EnvelopeSpan span)
        {
            if (span.Market is null || await OpenAsync(span.Market) is not var (export, tariff))
                return null;
            if ((site?.Plan.Market, site?.Plan.Prosumer) != (span.Market, span.Prosumer))
                site = await export.FindSiteAsync(span.Prosumer);
            if (site is null)
                return null;

            var (prices, horizon) = (tariff.For(site), export.Terms.Horizon);
            var middle = span.Start + (span.End - span.Start) / 2;
            var t = (int)((middle - horizon.Start).TotalMinutes / horizon.IntervalMinutes);
            t = Math.Min(t, horizon.Intervals - 1);
            return (
                new(
                    prices.Currency.ToUpperInvariant(),
                    prices.Price[t],
                    export.Terms.Rules.Mechanism == Mechanism.LimitTrading ? prices.SettlementPrice[t] : null,
                    prices.ReactivePrice?[t]
                ),
                site.Plan.InjectionKw?[t] ?? 0
            );
        }

        private async Task<(Export, Tariff)?> OpenAsync(string id)
        {
            if (markets.TryGetValue(id, out var known))
                return known;
            var market = await reader.MarketAsync(id);
            if (market.IsArchived || market.State != Markets.MarketState.Cleared)
                return markets[id] = null;
            var export = reader.Open(market).Export();
            return markets[id] = (export, await export.TariffAsync());
        }
    }
}
