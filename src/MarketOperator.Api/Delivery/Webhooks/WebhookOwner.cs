using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Webhooks;

/// <summary>Whose webhooks a request is about: the caller's, unless the operator names an aggregator.</summary>
internal sealed record WebhookOwner(Caller Caller, [FromQuery(Name = "aggregator")] string? Aggregator)
{
    public async Task<string> FindAsync(MarketDb db, CancellationToken ct) =>
        Ids.Checked(Aggregator, "?aggregator") is not { } named ? Caller.Aggregator ?? WebhookRow.Operator
        : Caller.MaySee(named) && await db.Set<AggregatorRow>().AnyAsync(row => row.Id == named, ct) ? named
        : throw Refuse.NotFound($"aggregator '{named}'");
}
