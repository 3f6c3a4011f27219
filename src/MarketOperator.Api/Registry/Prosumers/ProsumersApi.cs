using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Http.HttpResults;

namespace MarketOperator.Api.Prosumers;

internal static class ProsumersApi
{
    public static void MapProsumers(this IEndpointRouteBuilder routes)
    {
        var prosumers = routes.MapGroup("/prosumers").WithTags("Prosumers");
        prosumers
            .MapPut("/{prosumer}", PutProsumer)
            .WithSummary("Register or change a prosumer")
            .WithDescription(
                "A bid that was already taken keeps the registration it was taken with. Both limits are needed while the feeder has a market or template under `equalKw`."
            );
        prosumers
            .MapDelete("/{prosumer}", RetireProsumer)
            .WithSummary("Retire a prosumer")
            .WithDescription(
                "It enters no more markets, and gets no room. Its results, readings and statements stay, as does a bid that was already taken."
            );
        prosumers.MapGet("/{prosumer}", GetProsumer).WithSummary("Read a prosumer").AllowAggregators();
        prosumers.MapGet("", ListProsumers).WithSummary("List the prosumers").AllowAggregators();
    }

    private static async Task<Results<Created<RegisteredProsumer>, Ok<RegisteredProsumer>>> PutProsumer(
        string prosumer,
        Body<ProsumerRegistration> body,
        Registrar registrar,
        CancellationToken ct
    )
    {
        var row = ProsumerRow.Of(prosumer, body.Document);
        await using var change = await registrar.BeginAsync(prosumer, ct);
        Refuse.IfAny((await registrar.CheckAsync([row], ct))[0]);
        var before = await registrar.FindAsync([prosumer], ct);
        await registrar.StoreAsync([row], before, ct);
        await change.CommitAsync(ct);
        return Answer.Stored(row.ToDocument(), isNew: before.GetValueOrDefault(prosumer) is not { RetiredAt: null });
    }

    public static async Task<NoContent> RetireProsumer(
        string prosumer,
        Registrar registrar,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await using var change = await registrar.BeginAsync(prosumer, ct);
        var before = await registrar.FindAsync([prosumer], ct);
        if (
            (before.GetValueOrDefault(prosumer) ?? throw Refuse.NotFound($"prosumer '{prosumer}'")) is
            { RetiredAt: null } row
        )
            await registrar.StoreAsync(
                [row with { RetiredAt = Stored.Instant(clock.GetUtcNow()), Lfdi = null }],
                before,
                ct
            );
        await change.CommitAsync(ct);
        return TypedResults.NoContent();
    }

    private static async Task<RegisteredProsumer> GetProsumer(
        string prosumer,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    ) => (await db.ProsumerAsync(prosumer, caller, ct)).ToDocument();

    private static async Task<Page<RegisteredProsumer>> ListProsumers(
        string? feeder,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var rows = caller.Own(db.Set<ProsumerRow>());
        if (Ids.Checked(feeder, "?feeder") is not null)
            rows = rows.Where(row => row.FeederId == feeder);
        return (await page.TakeAsync(page.After(rows, nameof(ProsumerRow.Id)), row => row.Id, ct)).Select(row =>
            row.ToDocument()
        );
    }
}
