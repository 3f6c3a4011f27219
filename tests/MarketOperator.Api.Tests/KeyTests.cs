using System.Security.Claims;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests;

public sealed partial class KeyTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string AnyRead = "/v1/markets";
    private const string OperatorKeys = "/v1/operator/keys";

    [Theory, OnBoth]
    public async Task An_aggregator_rotates_its_key_and_both_work_until_the_overlap_ends(Database database)
    {
        var (service, keys, old) = await IssueAsync(database);
        var fresh = await As(service, old).Post($"{keys}/{old["id"]}/rotate?overlapSeconds=60").Is(201);
        Assert.Equal(service.Clock.GetUtcNow().AddSeconds(60), (DateTimeOffset)fresh["oldKeyExpiresAt"]!);

        service.Clock.Advance(TimeSpan.FromSeconds(59));
        Assert.Equal([200, 200], await StatusesAsync(service, old, fresh));
        service.Clock.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal([401, 200], await StatusesAsync(service, old, fresh));

        var listed = (await As(service, fresh).Get(keys).Is(200))["items"]!
            .AsArray()
            .Single(key => (string?)key!["id"] == (string?)old["id"])!;
        Assert.Equal((string?)fresh["id"], (string?)listed["replacedBy"]);
        await service.Operator.Post($"{keys}/{old["id"]}/rotate").Is(409);
    }

    [Theory, OnBoth]
    public async Task A_repeated_rotation_revokes_the_lost_key_and_never_prolongs_the_old_one(Database database)
    {
        var (service, keys, old) = await IssueAsync(database);
        var rotate = $"{keys}/{old["id"]}/rotate";
        var lost = await As(service, old).Post(rotate).Is(201);
        Assert.Equal(service.Clock.GetUtcNow().AddDays(1), (DateTimeOffset)lost["oldKeyExpiresAt"]!);
        var kept = await As(service, old).Post($"{rotate}?overlapSeconds=999999").Is(201);

        Assert.Equal((string?)lost["oldKeyExpiresAt"], (string?)kept["oldKeyExpiresAt"]);
        Assert.Equal([200, 401, 200], await StatusesAsync(service, old, lost, kept));
        await As(service, old).Post($"{keys}/{kept["id"]}/rotate").Is(403);
        foreach (var overlap in new[] { "-1", "soon", "7776001" })
            await As(service, kept)
                .Post($"{keys}/{kept["id"]}/rotate?overlapSeconds={overlap}")
                .Faults(422, "?overlapSeconds");

        // The old key must not come back to life through a successor that the operator has revoked.
        await service.Operator.Delete($"{keys}/{kept["id"]}").Is(204);
        await As(service, old).Post(rotate).Is(409);
    }

    [Theory, OnBoth]
    public async Task Keys_that_are_looked_up_together_each_find_their_own_holder(Database database)
    {
        var day = await services.NewDayAsync(database);
        (string Key, int Status)[] holders =
        [
            (day.OwnerKey, 200),
            (day.RivalKey, 404),
            (day.OwnerKey[..^4] + "none", 401),
        ];

        await Task.WhenAll(
            Enumerable
                .Repeat(holders, 30)
                .SelectMany(all => all)
                .Select(holder =>
                    Task.Run(() => day.Service.As(holder.Key).Get($"/v1/prosumers/{day.Dairy}").Is(holder.Status))
                )
        );
    }

    [Theory, OnBoth]
    public async Task The_operators_generated_key_is_rotated_and_revoked_on_every_replica_at_once(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var first = new Service(store, new() { ["MarketOperator:OperatorKey"] = "" });
        await using var second = new Service(store, new() { ["MarketOperator:OperatorKey"] = "" });
        await first.As(null).Get(AnyRead).Is(401);
        var key = ShownKey().Match(first.Terminal.ToString()).Groups[1].Value;
        var old = new JsonObject
        {
            ["key"] = key,
            ["id"] = Assert.Single(await second.As(key).ListAll(OperatorKeys, "id")),
        };

        await As(first, old).Delete($"{OperatorKeys}/{old["id"]}").Is(409);
        var fresh = await As(first, old).Post($"{OperatorKeys}/{old["id"]}/rotate").Is(201);
        var spare = await As(second, fresh).Post(OperatorKeys).Is(201);
        Assert.Equal([200, 200, 200], await StatusesAsync(second, old, fresh, spare));

        await As(first, spare).Delete($"{OperatorKeys}/{fresh["id"]}").Is(204);
        await As(first, spare).Delete($"{OperatorKeys}/{spare["id"]}").Is(409);
        await As(first, spare).Delete($"{OperatorKeys}/{old["id"]}").Is(204);
        Assert.Equal([401, 401, 200], await StatusesAsync(second, old, fresh, spare));
        Assert.Empty(second.Terminal.ToString());
    }

    [Fact]
    public async Task A_second_configured_key_works_beside_the_first_and_no_generated_one_is_issued()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(
            store,
            new() { ["MarketOperator:Access:SecondOperatorKey"] = "the-next-key-of-the-operator" }
        );

        await service.Operator.Get("/v1/feeders").Is(200);
        await service.As("the-next-key-of-the-operator").Get("/v1/feeders").Is(200);
        await service.Operator.Post(OperatorKeys).Is(409);
    }

    [Fact]
    public async Task A_principal_names_its_credential()
    {
        var (service, _, issued) = await IssueAsync(Database.Sqlite);

        Assert.Equal((string?)issued["id"], await CredentialOfAsync(service, (string)issued["key"]!));
        Assert.Equal("configured", await CredentialOfAsync(service, Service.OperatorKey));
    }

    internal static async Task<string?> CredentialOfAsync(Service service, string secret)
    {
        await using var scope = service.Services.CreateAsyncScope();
        var http = new DefaultHttpContext { RequestServices = scope.ServiceProvider };
        http.Request.Headers.Authorization = $"Bearer {secret}";
        return (await http.AuthenticateAsync()).Principal?.FindFirstValue("credential");
    }

    private static Client As(Service service, JsonNode issued) => service.As((string?)issued["key"]);

    private static async Task<List<int>> StatusesAsync(Service service, params JsonNode[] keys) =>
        [.. (await Task.WhenAll(keys.Select(key => As(service, key).Get(AnyRead)))).Select(reply => reply.Status)];

    [GeneratedRegex(@"Operator key: (\S+)")]
    private static partial Regex ShownKey();

    private async Task<(Service Service, string Keys, JsonNode Issued)> IssueAsync(Database database)
    {
        var day = await services.NewDayAsync(database);
        var keys = $"/v1/aggregators/{day.Id("owner")}/keys";
        return (day.Service, keys, await day.Operator.Post(keys).Is(201));
    }
}
