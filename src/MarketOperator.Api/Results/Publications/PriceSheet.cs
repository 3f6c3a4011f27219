using System.Buffers.Text;
using System.Net.Mime;
using System.Security.Cryptography;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Results;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using Microsoft.Net.Http.Headers;

namespace MarketOperator.Api.Publications;

/// <summary>A cleared market's prices, ready to send. Neither they nor its bidders can change any more.</summary>
internal sealed class PriceSheet(byte[] forOperator, byte[] forAggregators, HashSet<string> bidders)
{
    private readonly EntityTagHeaderValue operatorTag = TagOf(forOperator);
    private readonly EntityTagHeaderValue aggregatorsTag = TagOf(forAggregators);

    public long Bytes => forOperator.Length + forAggregators.Length + (100L * bidders.Count);

    public static async Task<PriceSheet> LoadAsync(MarketRow market, MarketDb db, CancellationToken ct)
    {
        var terms = market.ReadTerms();
        var result = Stored.Read<MarketResult>(await db.ResultOf(market).Select(row => row.Summary).SingleAsync(ct));
        var bidders = await db.Set<BidRow>()
            .Where(bid => bid.MarketId == market.Id)
            .Select(bid => bid.AggregatorId)
            .Distinct()
            .ToHashSetAsync(ct);
        return new PriceSheet(Write(withVoltages: true), Write(withVoltages: false), bidders);

        byte[] Write(bool withVoltages) => Stored.Write(Prices.Of(result, terms.Horizon, terms.Rules, withVoltages));
    }

    /// <summary>Others may see it too, but only the database can tell.</summary>
    public bool IsSurelyOpenTo(Caller caller) => caller.Aggregator is null || bidders.Contains(caller.Aggregator);

    /// <summary>It also answers If-None-Match.</summary>
    public FileContentHttpResult For(Caller caller) =>
        TypedResults.Bytes(
            caller.IsOperator ? forOperator : forAggregators,
            MediaTypeNames.Application.Json,
            entityTag: caller.IsOperator ? operatorTag : aggregatorsTag
        );

    private static EntityTagHeaderValue TagOf(byte[] json) =>
        new($"\"{Base64Url.EncodeToString(SHA256.HashData(json).AsSpan(0, 16))}\"");
}
