using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Templates;

internal sealed class EqualKwMarkets(MarketDb db) : IEqualKwMarkets
{
    public async Task<string?> FindAsync(string feeder, CancellationToken ct)
    {
        var templates = db.Set<TemplateRow>().Where(row => row.EqualKwFeederId == feeder).OrderBy(row => row.Id);
        if (await templates.Select(row => row.Id).FirstOrDefaultAsync(ct) is { } template)
            return $"the template '{template}'";
        var due = await db.Set<MarketRow>()
            .Where(row =>
                row.FeederId == feeder && (row.State == MarketState.Open || row.State == MarketState.Clearing)
            )
            .OrderBy(row => row.Id)
            .ToListAsync(ct);
        return due.Find(row => row.ReadTerms().Rules.EnvelopePolicy == EnvelopePolicy.EqualKw) is { } market
            ? $"the market '{market.Id}'"
            : null;
    }
}
