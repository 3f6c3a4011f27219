using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;

namespace MarketOperator.Api.Publications;

/// <summary>Opens the results that one request's caller may see. A route takes it with [AsParameters].</summary>
internal sealed record PublicationReader(Caller Caller, MarketDb Db, DocumentCache Cache, CancellationToken Aborted)
{
    public async Task<Publication> OpenAsync(string id) => Open(await MarketAsync(id));

    public Task<MarketRow> MarketAsync(string id) => Db.MarketAsync(id, Caller, Aborted);

    public Publication Open(MarketRow market)
    {
        market.RequireDetail();
        return market.HasResult
            ? new Publication(market, Caller, Db, Cache, Aborted)
            : throw market.Conflict("it has no result");
    }
}
