using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.AspNetCore.Components;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Aggregators;

internal static class AggregatorPages
{
    public static void MapAggregatorPages(this RouteGroupBuilder console)
    {
        var aggregators = console.MapGroup("/aggregators");
        aggregators.MapGet("", (HttpContext http, MarketDb db) => ListAsync(http, db, answer: null));
        aggregators.MapPost("", Register);
        aggregators.MapPost("/{aggregator}/keys", IssueKey);
        aggregators.MapPost("/{aggregator}/keys/{keyId}/revoke", RevokeKey);
    }

    private static Task<IResult> Register(PostedForm form, HttpContext http, MarketDb db, CancellationToken ct) =>
        Forms.TryAsync(
            async () =>
            {
                var id = Forms.NewId(form["id"], "id");
                http.ActAs(HttpMethods.Put, $"/v1/aggregators/{id}");
                await AggregatorsApi.PutAggregator(id, new(new(form["name"].Trim())), db, ct);
                return Pages.SeeOther(Links.Aggregators);
            },
            refusal => ListAsync(http, db, refusal, form)
        );

    private static async Task<Page> IssueKey(
        string aggregator,
        PostedForm _,
        HttpContext http,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        http.ActAs(HttpMethods.Post, $"/v1/aggregators/{aggregator}/keys");
        var issued = await KeysApi.IssueKey(aggregator, http.Response, db, clock, ct);
        return await ListAsync(http, db, AggregatorsView.Secret(aggregator, issued.Value!));
    }

    private static async Task<IResult> RevokeKey(
        string aggregator,
        string keyId,
        PostedForm _,
        HttpContext http,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        http.ActAs(HttpMethods.Delete, $"/v1/aggregators/{aggregator}/keys/{keyId}");
        await KeysApi.RevokeKey(aggregator, keyId, db, clock, ct);
        return Pages.SeeOther(Links.Aggregators);
    }

    private static async Task<Page> ListAsync(
        HttpContext http,
        MarketDb db,
        RenderFragment? answer,
        PostedForm? typed = null
    )
    {
        var (ct, now) = (http.RequestAborted, http.Service<TimeProvider>().GetUtcNow());
        var page = await AggregatorsApi.ListAggregators(new(http.Request.Query["cursor"], "50"), db, ct);
        string[] ids = [.. page.Items.Select(each => each.Id)];
        var keys = await db.Set<KeyRow>()
            .Where(key =>
                ids.Contains(key.AggregatorId)
                && key.RevokedAt == null
                && (key.ExpiresAt == null || key.ExpiresAt > now)
            )
            .OrderBy(key => key.CreatedAt)
            .ToListAsync(ct);
        var customers = await db.Set<ProsumerRow>()
            .Where(row => ids.Contains(row.AggregatorId))
            .GroupBy(row => row.AggregatorId)
            .Select(own => new { own.Key, Count = own.Count() })
            .ToDictionaryAsync(own => own.Key, own => own.Count, ct);
        var pager = Parts.Pager(
            http.Request.Query.ContainsKey("cursor") ? Links.Aggregators : null,
            page.Next is null ? null : Links.With(Links.Aggregators, ("cursor", page.Next))
        );
        return new(
            "Aggregators",
            AggregatorsView.Of(
                [.. page.Items],
                keys.ToLookup(key => key.AggregatorId!),
                customers,
                typed,
                Forgery.TokenOf(http),
                answer,
                pager
            )
        );
    }
}
