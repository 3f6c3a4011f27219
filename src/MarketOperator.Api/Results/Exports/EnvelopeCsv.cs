using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Exports;

internal static class EnvelopeCsv
{
    private static readonly string[] Columns =
    [
        "prosumer",
        "interval",
        "start",
        "minKw",
        "maxKw",
        "allocatedMinKw",
        "allocatedMaxKw",
        "notes",
        "reactiveKvar",
    ];

    /// <param name="prosumer">Null for all that the caller may see.</param>
    public static async Task<IResult> AnswerAsync(
        Export export,
        string? prosumer,
        bool withLimits,
        CancellationToken ct
    )
    {
        if (withLimits)
            throw Refuse.Invalid("?limits", "The shares and trades of constraints come only as JSON.");
        var sites = await export.SitesAsync(prosumer, "envelope");
        return Of(sites.Select(site => (site.Plan, site.AllocatedEnvelope)), ct);
    }

    /// <summary>Of a market that is yet to clear.</summary>
    public static IResult Of(MarketRow market, IEnumerable<ProsumerEnvelope> provisional, CancellationToken ct)
    {
        var horizon = market.ReadTerms().Horizon;
        return Of(
            provisional
                .Select(each =>
                    (
                        new SitePlan(market.Id, market.Attempt, default, horizon, each.Prosumer, each.Envelope)
                        {
                            IsProvisional = true,
                            UnsafeIntervals = (each.UnsafeIntervals ?? []).ToHashSet(),
                        },
                        each.AllocatedEnvelope
                    )
                )
                .ToAsyncEnumerable(),
            ct
        );
    }

    private static IResult Of(IAsyncEnumerable<(SitePlan, Envelope?)> sites, CancellationToken ct)
    {
        return CsvAnswer.Of(
            "envelopes.csv",
            Columns,
            async sheet =>
            {
                await foreach (var (plan, allocated) in sites)
                {
                    for (var t = 0; t < plan.Horizon.Intervals; t++)
                    {
                        sheet.Text(plan.Prosumer);
                        sheet.Interval(plan.Horizon, t);
                        sheet.Quantity(plan.Envelope.MinKw[t]);
                        sheet.Quantity(plan.Envelope.MaxKw[t]);
                        sheet.Quantity(allocated?.MinKw[t]);
                        sheet.Quantity(allocated?.MaxKw[t]);
                        sheet.Text(plan.NotesAt(t).Words());
                        sheet.Quantity(plan.ReactiveKvar?[t]);
                        await sheet.EndRowAsync(ct);
                    }
                }
            },
            ct
        );
    }
}
