using System.Security.Claims;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Access;

internal static class KeysApi
{
    private const string ShownOnce = "The secret is in this answer and nowhere else.";
    private const string Rotation =
        "Answers with a new key. The old one works until the overlap ends. If the answer is lost, repeat the request: that revokes the key which it held.";

    public static void MapKeys(this IEndpointRouteBuilder routes)
    {
        var keys = routes
            .MapGroup("")
            .WithTags("Keys")
            .WithParameter(
                "overlapSeconds",
                $"How long the old key goes on working, from 0 to {AccessSettings.LongestOverlapSeconds}. Default: the service's setting, a day."
            );

        var aggregators = keys.MapGroup("/aggregators/{aggregator}/keys");
        aggregators.MapPost("", IssueKey).WithSummary("Issue a key").WithDescription(ShownOnce);
        aggregators.MapGet("", ListKeys).WithSummary("List an aggregator's keys, revoked ones too").AllowAggregators();
        aggregators
            .MapPost("/{keyId}/rotate", RotateKey)
            .WithSummary("Replace a key without downtime")
            .AllowAggregators()
            .MayConflict()
            .WithDescription($"{Rotation} An aggregator can rotate only the key with which it asks.");
        aggregators.MapDelete("/{keyId}", RevokeKey).WithSummary("Revoke a key at once");

        var own = keys.MapGroup("/operator/keys");
        own.MapPost("", IssueOperatorKey)
            .WithSummary("Issue a key for the operator")
            .MayConflict()
            .WithDescription($"{ShownOnce} Refused while the operator's key is in the settings.");
        own.MapGet("", ListOperatorKeys).WithSummary("List the operator's generated keys");
        own.MapPost("/{keyId}/rotate", RotateOperatorKey)
            .WithSummary("Replace a key of the operator without downtime")
            .MayConflict()
            .WithDescription(Rotation);
        own.MapDelete("/{keyId}", RevokeOperatorKey).WithSummary("Revoke a key of the operator at once").MayConflict();
    }

    public static async Task<Created<IssuedKey>> IssueKey(
        string aggregator,
        HttpResponse response,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) => Secret(response, await (await RingAsync(aggregator, Caller.Operator, db, clock, ct)).IssueAsync(ct));

    private static async Task<Page<KeySummary>> ListKeys(
        string aggregator,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) => await (await RingAsync(aggregator, caller, db, clock, ct)).ListAsync(page, ct);

    private static async Task<Created<IssuedKey>> RotateKey(
        string aggregator,
        string keyId,
        string? overlapSeconds,
        Caller caller,
        HttpContext http,
        MarketDb db,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var ring = await RingAsync(aggregator, caller, db, clock, ct);

        // Otherwise a token that is about to expire, or a key on its way out, could take a lasting key's place.
        if (!caller.IsOperator && http.User.FindFirstValue(Credential.IdClaim) != keyId)
            throw Refuse.With(
                StatusCodes.Status403Forbidden,
                "An aggregator can rotate only the key with which it asks."
            );
        return Secret(http.Response, await ring.RotateAsync(keyId, Overlap(overlapSeconds, settings), ct));
    }

    public static async Task<NoContent> RevokeKey(
        string aggregator,
        string keyId,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await new KeyRing(db, aggregator, clock).RevokeAsync(keyId, keepOne: false, ct);
        return TypedResults.NoContent();
    }

    private static async Task<Created<IssuedKey>> IssueOperatorKey(
        HttpResponse response,
        OperatorKey operatorKey,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) => Secret(response, await RingInUse(operatorKey, db, clock).IssueAsync(ct));

    private static Task<Page<KeySummary>> ListOperatorKeys(
        [AsParameters] PageQuery page,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) => new KeyRing(db, aggregator: null, clock).ListAsync(page, ct);

    private static async Task<Created<IssuedKey>> RotateOperatorKey(
        string keyId,
        string? overlapSeconds,
        HttpResponse response,
        OperatorKey operatorKey,
        MarketDb db,
        ServiceSettings settings,
        TimeProvider clock,
        CancellationToken ct
    ) =>
        Secret(
            response,
            await RingInUse(operatorKey, db, clock).RotateAsync(keyId, Overlap(overlapSeconds, settings), ct)
        );

    private static async Task<NoContent> RevokeOperatorKey(
        string keyId,
        OperatorKey operatorKey,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        await new KeyRing(db, aggregator: null, clock).RevokeAsync(keyId, keepOne: !operatorKey.IsConfigured, ct);
        return TypedResults.NoContent();
    }

    private static async Task<KeyRing> RingAsync(
        string aggregator,
        Caller caller,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) =>
        caller.MaySee(aggregator) && await db.Set<AggregatorRow>().AnyAsync(row => row.Id == aggregator, ct)
            ? new KeyRing(db, aggregator, clock)
            : throw Refuse.NotFound($"aggregator '{aggregator}'");

    private static KeyRing RingInUse(OperatorKey operatorKey, MarketDb db, TimeProvider clock) =>
        operatorKey.IsConfigured
            ? throw Refuse.Conflict(
                "The operator's key is in the settings, so a generated one would not work. To change it, use MarketOperator__Access__SecondOperatorKey."
            )
            : new KeyRing(db, aggregator: null, clock);

    private static TimeSpan Overlap(string? seconds, ServiceSettings settings) =>
        (seconds is null ? settings.Access.KeyOverlapSeconds : PageQuery.WholeNumber(seconds))
            is <= AccessSettings.LongestOverlapSeconds
                and { } overlap
            ? TimeSpan.FromSeconds(overlap)
            : throw Refuse.Invalid(
                "?overlapSeconds",
                $"The overlap is a whole number of seconds, from 0 to {AccessSettings.LongestOverlapSeconds}."
            );

    private static Created<IssuedKey> Secret(HttpResponse response, IssuedKey key)
    {
        response.Headers.CacheControl = "no-store";
        return TypedResults.Created((string?)null, key);
    }
}
