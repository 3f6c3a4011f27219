using System.Globalization;
using MarketOperator.Api.Tests.Broadcast;
using MarketOperator.Api.Tests.WebConsole;
using Microsoft.EntityFrameworkCore;
using StandardWebhooks;

namespace MarketOperator.Api.Tests.Upgrades;

/// <summary>Every migration must pass these. The stores and their records are never edited.</summary>
public sealed class ReleasedStoreTests
{
    private const string Hook = "/v1/webhooks/office";

    public static MatrixTheoryData<string, Database> Stores => new(ReleasedStore.Releases, Enum.GetValues<Database>());

    [Theory, MemberData(nameof(Stores))]
    public async Task Everything_reads_back_as_the_release_answered(string release, Database database)
    {
        using var old = await ReleasedStore.OpenAsync(release, database);
        await using var service = old.Start(clears: false);

        List<string> lost = [];
        foreach (var answer in old.Record["answers"]!.AsArray())
        {
            var (who, path) = ((string)answer!["who"]!, (string)answer["path"]!);
            var reply = await service.As(old.KeyOf(who)).Get(path);
            var today = new JsonObject
            {
                ["who"] = who,
                ["path"] = path,
                ["status"] = reply.Status,
                ["etag"] = reply.ETag,
                ["body"] = JsonNode.Parse(reply.Text),
            };
            lost.AddRange(Differences(answer, today, $"{path} for {who}: $"));
        }

        foreach (var (who, events) in old.Record["events"]!.AsObject())
        {
            using var stream = await Listener.OpenAsync(service, old.KeyOf(who), "0");
            lost.AddRange(Differences(events, await stream.TakeAsync(events!.AsArray().Count), $"events for {who}: $"));
        }

        Assert.True(lost.Count == 0, string.Join('\n', lost.Take(20)));
        var browser = new Visitor(service) { Cookie = (string?)old.Record["cookie"] };
        Assert.Equal(200, (await browser.GetAsync("/")).Status);
    }

    [Theory, MemberData(nameof(Stores))]
    public async Task The_clearings_that_were_pending_end_with_the_releases_prices(string release, Database database)
    {
        using var old = await ReleasedStore.OpenAsync(release, database);
        if (database == Database.Postgres)
        {
            // A job whose type is gone would be queued anew after a wait, which would hide the break.
            await using var idle = old.Start(clears: false);
            var types = await JobTypesAsync(idle);
            Assert.Equal(2, types.Count);
            Assert.All(types, name => Type.GetType(name, throwOnError: true));
        }

        await using var service = old.Start(clears: true);
        var client = service.As(old.KeyOf("operator"));
        foreach (var (id, prices) in old.Record["pendingPrices"]!.AsObject())
        {
            Assert.Equal("cleared", await StateAfterAsync(client, id, "clearing"));
            var published = (await client.Get($"/v1/markets/{id}/prices").Is(200))["energyPrice"];
            Assert.Equal(prices.Numbers(), published.Numbers(), (a, b) => Math.Abs(a - b) < 1e-5);
        }

        if (database == Database.Postgres)
            await Eventually.UntilAsync(() => JobTypesAsync(service), types => types.Count == 0);
    }

    [Theory, MemberData(nameof(Stores))]
    public async Task Templates_gates_and_standing_bids_go_on_by_the_clock(string release, Database database)
    {
        const string Daily = "/v1/markets?template=daily";
        using var old = await ReleasedStore.OpenAsync(release, database);
        await using var service = old.Start(clears: true);
        var client = service.As(old.KeyOf("operator"));
        var before = await client.ListAll(Daily, "id");

        service.Clock.Advance(TimeSpan.FromDays(1));

        await Eventually.UntilAsync(() => client.ListAll(Daily, "id"), now => now.Count > before.Count);
        Assert.Equal("cleared", await StateAfterAsync(client, before[0], "open", "clearing"));
        Assert.Equal(["café"], await client.ListAll($"/v1/markets/{before[0]}/schedules", "id"));
    }

    [Theory, MemberData(nameof(Stores))]
    public async Task A_pending_delivery_is_signed_with_both_secrets_once_they_are_encrypted(
        string release,
        Database database
    )
    {
        using var old = await ReleasedStore.OpenAsync(release, database);
        await using var receiver = await Receiver.StartAsync();
        await using var service = old.Start(
            clears: false,
            ("Webhooks:AllowedNetworks", "127.0.0.1/32"),
            ("Webhooks:EncryptionKey", Convert.ToBase64String(new byte[32]))
        );
        var owner = service.As(old.KeyOf("valley"));
        await owner.Put(Hook, new JsonObject { ["url"] = receiver.Url }).Is(200);
        var pending = await owner.DeliveryAsync(Hook, 1);

        service.Clock.SetUtcNow((DateTimeOffset)pending["nextAttemptAt"]! + TimeSpan.FromSeconds(1));

        var posted = await receiver.NextAsync();
        var sent = DateTimeOffset.FromUnixTimeSeconds(
            long.Parse(posted.Headers["webhook-timestamp"]!, CultureInfo.InvariantCulture)
        );
        Assert.Equal((string?)pending["messageId"], posted.MessageId);
        Assert.Equal(
            old.Record["secrets"]!
                ["valley"]
                .Texts()
                .Select(secret => new StandardWebhook(secret).Sign(posted.MessageId, sent, posted.Body))
                .ToHashSet(),
            posted.Headers["webhook-signature"].ToString().Split(' ').ToHashSet()
        );
    }

    private static Task<List<string>> JobTypesAsync(Service service) =>
        service.QueryAsync(db =>
            db.Database.SqlQueryRaw<string>("SELECT job_class_name FROM qrtz_job_details").ToListAsync()
        );

    private static Task<string?> StateAfterAsync(Client client, string market, params string[] passing) =>
        Eventually.UntilAsync(
            async () => (string?)(await client.Get($"/v1/markets/{market}").Is(200))["state"],
            state => !passing.Contains(state)
        );

    /// <summary>Where today's JSON does not hold what the release's did. It may have more fields.</summary>
    private static IEnumerable<string> Differences(JsonNode? released, JsonNode? today, string path) =>
        (released, today) switch
        {
            (JsonObject before, JsonObject now) => before.SelectMany(field =>
                Differences(field.Value, now[field.Key], $"{path}.{field.Key}")
            ),
            (JsonArray before, JsonArray now) when before.Count == now.Count => before.SelectMany(
                (item, index) => Differences(item, now[index], $"{path}[{index}]")
            ),
            _ when JsonNode.DeepEquals(released, today) => [],
            _ => [$"{path} was {released?.ToJsonString()} and is {today?.ToJsonString()}"],
        };
}
