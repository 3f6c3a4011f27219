using MarketOperator.Api.Events;
using MarketOperator.Api.Webhooks;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using StandardWebhooks.Diagnostics;

namespace MarketOperator.Api.Tests.Broadcast;

public sealed class WebhookTests
{
    private const string Hook = "/v1/webhooks/office";

    [Fact]
    public void The_signature_of_the_standards_test_vector_is_reproduced() =>
        Assert.Equal(
            "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=",
            Signing.Sign(
                "msg_p5jXN8AQM9LWM0D4loKWxJek",
                1614265330,
                """{"test": 2432232314}"""u8.ToArray(),
                Convert.FromBase64String("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
            )
        );

    [Theory, OnBoth]
    public async Task A_result_is_posted_signed_to_those_who_may_see_it_and_a_rotated_secret_overlaps(Database database)
    {
        await using var rig = await Rig.StartAsync(database, ("Webhooks:SecretOverlapHours", "0.01"));
        var (day, receiver) = (rig.Day, rig.Receiver);
        var stranger = day.Service.As(await day.AddAggregatorAsync("stranger"));
        await stranger.Put(Hook, rig.Registration).Is(201);
        var secret = (string)
            (await day.Owner.Put(Hook, rig.Registration.With("types", """["market.cleared"]""")).Is(201))["secret"]!;
        await day.BidAsync();
        await day.ClearAsync();

        var posted = await receiver.NextAsync();
        posted.Verify(secret);
        Assert.Equal(
            ("market.cleared", "application/json"),
            ((string?)posted.Json["type"], posted.Headers.ContentType.ToString())
        );
        var delivery = await day.Owner.DeliveryAsync(Hook, 1);
        Assert.Equal(
            ("delivered", posted.MessageId, 204),
            ((string?)delivery["state"], (string?)delivery["messageId"], (int)delivery["lastStatus"]!)
        );
        Assert.Equal(["market.cleared"], await day.Owner.ListAll($"{Hook}/deliveries", "type"));
        Assert.Empty(await stranger.ListAll($"{Hook}/deliveries", "type"));

        var rotated = (string)(await day.Owner.Post($"{Hook}/secret").Is(200))["secret"]!;
        var during = await ReplayAsync(2);
        during.Verify(secret);
        during.Verify(rotated);
        day.Service.Clock.Advance(TimeSpan.FromSeconds(37));
        var after = await ReplayAsync(3);
        after.Verify(rotated);
        Assert.Throws<WebhookVerificationException>(() => after.Verify(secret));
        Assert.Equal((posted.MessageId, posted.Body), (after.MessageId, after.Body));

        var shown = string.Join(
            '\n',
            day.Service.Log.Append((await day.Owner.Get(Hook)).Text).Append((await day.Owner.Get("/v1/webhooks")).Text)
        );
        Assert.All(new[] { secret, rotated }, hidden =>
            Assert.DoesNotContain(hidden["whsec_".Length..], shown, StringComparison.Ordinal)
        );

        async Task<Posted> ReplayAsync(int attempt)
        {
            await day.Owner.Post($"{Hook}/deliveries/{delivery["event"]}/retry").Is(202);
            await day.Owner.DeliveryAsync(Hook, attempt);
            return await receiver.NextAsync();
        }
    }

    [Theory, OnBoth]
    public async Task Failures_back_off_are_listed_when_retries_run_out_and_can_be_retried(Database database)
    {
        await using var rig = await Rig.StartAsync(
            database,
            ("Webhooks:RetrySeconds", "10, 100, 5"),
            ("Events:RetentionDays", "0.0001")
        );
        var (day, receiver, clock) = (rig.Day, rig.Receiver, rig.Day.Service.Clock);
        receiver.Answer = response => (response.StatusCode, response.Headers.RetryAfter) = (503, "8");
        await day.Owner.Put(Hook, rig.Registration).Is(201);
        await EventTests.MoveGateAsync(day, 2);
        await day.Operator.Put($"/v1/prosumers/{day.Dairy}", day.Registration("rival", "field")).Is(200);
        await EventTests.MoveGateAsync(day, 3);

        // The last wait is the receiver's, which is longer than the setting. Pruning spares what is pending.
        foreach (var (attempt, wait) in new[] { (1, 10), (2, 100), (3, 8) })
        {
            var pending = await day.Owner.DeliveryAsync(Hook, attempt);
            Assert.Equal(("pending", attempt), ((string?)pending["state"], receiver.Unread));
            var due = (DateTimeOffset)pending["nextAttemptAt"]!;
            Assert.InRange((due - clock.GetUtcNow()).TotalSeconds, wait - 1e-5, wait * 1.2);
            await PruneAsync();
            clock.SetUtcNow(due);
        }

        var failed = await day.Owner.DeliveryAsync(Hook, 4);
        Assert.Equal(
            ("failed", "The receiver answered 503.", null),
            ((string?)failed["state"], (string?)failed["lastError"], failed["nextAttemptAt"])
        );
        Assert.Equal(
            ["2"],
            await day.Operator.ListAll($"{Hook}/deliveries?state=failed&aggregator={day.Id("owner")}", "event")
        );
        Assert.Empty(await day.Owner.ListAll($"{Hook}/deliveries?state=pending", "event"));
        await Eventually.UntilAsync(
            () => Task.FromResult(day.Service.Log),
            log => log.Any(line => line.Contains("did not reach the webhook", StringComparison.Ordinal))
        );
        Assert.DoesNotContain(Receiver.Token, string.Join('\n', day.Service.Log), StringComparison.Ordinal);

        receiver.Answer = response => response.StatusCode = 200;
        await day.Owner.Post($"{Hook}/deliveries/2/retry").Is(202);
        Assert.Equal("delivered", (string?)(await day.Owner.DeliveryAsync(Hook, 5))["state"]);
        await PruneAsync();
        Assert.Empty(await day.Owner.ListAll($"{Hook}/deliveries", "event"));

        Task PruneAsync() =>
            day.Service.Services.GetRequiredService<EventPruning>().PruneAsync(TestContext.Current.CancellationToken);
    }

    [Theory, OnBoth]
    public async Task A_receiver_that_hangs_delays_no_other_and_an_abandoned_lease_is_taken_over(Database database)
    {
        await using var rig = await Rig.StartAsync(database, ("Webhooks:TimeoutSeconds", "300"));
        await using var healthy = await Receiver.StartAsync();
        rig.Receiver.Hangs = true;
        await rig.Day.Owner.Put(Hook, rig.Registration).Is(201);
        await rig.Day.Owner.Put($"{Hook}-2", rig.Registration.With("url", $"\"{healthy.Url}\"")).Is(201);
        await EventTests.MoveGateAsync(rig.Day, 2);
        var abandoned = await rig.Receiver.NextAsync();
        await healthy.NextAsync();
        await EventTests.MoveGateAsync(rig.Day, 3);
        Assert.Equal(3, (int)(await healthy.NextAsync()).Json["data"]!["sequence"]!);

        await rig.Day.Service.DisposeAsync();
        rig.Receiver.Hangs = false;
        await using var successor = rig.NewService();
        await successor.As(rig.Day.OwnerKey).DeliveryAsync(Hook, 1);
        Assert.Equal((3, 0), ((int)(await rig.Receiver.NextAsync()).Json["data"]!["sequence"]!, rig.Receiver.Unread));
        successor.Clock.Advance(TimeSpan.FromSeconds(305));
        Assert.Equal(abandoned.MessageId, (await rig.Receiver.NextAsync()).MessageId);
    }

    [Fact]
    public async Task A_redirect_is_not_followed()
    {
        await using var rig = await Rig.StartAsync(Database.Sqlite);
        await using var elsewhere = await Receiver.StartAsync();
        rig.Receiver.Answer = response => (response.StatusCode, response.Headers.Location) = (307, elsewhere.Url);
        await rig.Day.Operator.Put(Hook, rig.Registration).Is(201);
        await EventTests.MoveGateAsync(rig.Day, 2);
        Assert.Equal(
            "The receiver answered 307. Redirects are not followed.",
            (string?)(await rig.Day.Operator.DeliveryAsync(Hook, 1))["lastError"]
        );
        Assert.Equal(0, elsewhere.Unread);
    }

    [Theory, OnBoth]
    public async Task Gone_switches_a_webhook_off_until_it_is_put_again_or_a_delivery_is_retried(Database database)
    {
        await using var rig = await Rig.StartAsync(database);
        var (day, owner, receiver) = (rig.Day, rig.Day.Owner, rig.Receiver);
        await owner.Put(Hook, rig.Registration).Is(201);
        await AnswerAsync(503, 2);
        await AnswerAsync(410, 3);
        await EventTests.MoveGateAsync(day, 4);

        Assert.Equal(day.Service.Clock.GetUtcNow(), (DateTimeOffset?)(await owner.Get(Hook).Is(200))["disabledAt"]);
        Assert.Equal(["4", "3", "2"], await owner.ListAll($"{Hook}/deliveries?state=failed", "event"));
        Assert.Contains(
            "switched off",
            (string?)(await owner.DeliveryAsync(Hook, 0))["lastError"],
            StringComparison.Ordinal
        );

        Assert.Null((await owner.Put(Hook, rig.Registration).Is(200))["disabledAt"]);
        await AnswerAsync(204, 5);
        await AnswerAsync(410, 6);
        receiver.Answer = response => response.StatusCode = 204;
        await owner.Post($"{Hook}/deliveries/6/retry").Is(202);
        await owner.DeliveryAsync(Hook, 2);

        Assert.Null((await owner.Get(Hook).Is(200))["disabledAt"]);
        Assert.Equal(
            ["delivered", "delivered", "failed", "failed", "failed"],
            await owner.ListAll($"{Hook}/deliveries", "state")
        );
        Assert.Equal(5, receiver.Unread);

        async Task AnswerAsync(int status, int sequence)
        {
            receiver.Answer = response => response.StatusCode = status;
            await EventTests.MoveGateAsync(day, sequence);
            await owner.DeliveryAsync(Hook, 1);
        }
    }

    [Fact]
    public async Task Gone_from_a_url_that_was_replaced_meanwhile_switches_nothing_off()
    {
        await using var rig = await Rig.StartAsync(Database.Sqlite);
        await rig.Day.Owner.Put(Hook, rig.Registration).Is(201);
        var moved = rig.Registration.With("url", $"\"{rig.Receiver.Url}-2\"");
        rig.Receiver.Answer = response =>
        {
            response.StatusCode = 410;
            response.OnStarting(() => rig.Day.Owner.Put(Hook, moved).Is(200));
        };

        await EventTests.MoveGateAsync(rig.Day, 2);

        Assert.Equal("pending", (string?)(await rig.Day.Owner.DeliveryAsync(Hook, 1))["state"]);
        Assert.Null((await rig.Day.Owner.Get(Hook).Is(200))["disabledAt"]);
    }

    [Theory, OnBoth]
    public async Task Secrets_follow_the_encryption_key_and_a_wrong_or_missing_one_stops_the_start(Database database)
    {
        var (first, next) = (Convert.ToBase64String(Signing.NewSecret()), Convert.ToBase64String(Signing.NewSecret()));
        await using var rig = await Rig.StartAsync(database, ("Webhooks:EncryptionKey", first));
        List<string> secrets = [(string)(await rig.Day.Operator.Put(Hook, rig.Registration).Is(201))["secret"]!];
        secrets.Add((string)(await rig.Day.Operator.Post($"{Hook}/secret").Is(200))["secret"]!);
        await EventTests.MoveGateAsync(rig.Day, 2);
        await CheckAsync(rig.Day.Service, 1, inTheClear: 0);
        await rig.Day.Service.DisposeAsync();

        await RefusedAsync(
            null,
            "'office' of the operator is encrypted, and MarketOperator__Webhooks__EncryptionKey is not set"
        );
        await RefusedAsync(next, "encrypted with another key");
        await RefusedAsync("a password", "EncryptionKey must be 32 random bytes in base64");
        await RestartAsync(next, first, 2, inTheClear: 0);
        await RefusedAsync(first, "encrypted with another key");
        await RestartAsync(null, next, 3, inTheClear: 2);
        await RestartAsync(first, null, 4, inTheClear: 0);

        Service Start(string? key, string? second)
        {
            (
                rig.Settings["MarketOperator:Webhooks:EncryptionKey"],
                rig.Settings["MarketOperator:Webhooks:SecondEncryptionKey"]
            ) = (key, second);
            return rig.NewService();
        }

        async Task RefusedAsync(string? key, string told)
        {
            await using var service = Start(key, null);
            Assert.Contains(told, Assert.ThrowsAny<Exception>(() => service.Server).Message, StringComparison.Ordinal);
        }

        async Task RestartAsync(string? key, string? second, int attempt, int inTheClear)
        {
            await using var service = Start(key, second);
            await service.Operator.Post($"{Hook}/deliveries/2/retry").Is(202);
            await CheckAsync(service, attempt, inTheClear);
        }

        async Task CheckAsync(Service service, int attempt, int inTheClear)
        {
            await service.Operator.DeliveryAsync(Hook, attempt);
            secrets.ForEach((await rig.Receiver.NextAsync()).Verify);
            var row = await service.QueryAsync(db => db.Set<WebhookRow>().SingleAsync());
            byte[] stored = [.. row.Secret, .. row.OldSecret!];
            Assert.Equal(
                inTheClear,
                secrets.Count(secret => stored.IndexOf(Convert.FromBase64String(secret["whsec_".Length..])) >= 0)
            );
        }
    }

    [Fact]
    public async Task A_secret_that_a_running_replica_cannot_open_fails_the_attempt_and_nothing_is_sent()
    {
        await using var rig = await Rig.StartAsync(Database.Sqlite);
        await rig.Day.Operator.Put(Hook, rig.Registration).Is(201);
        rig.Settings["MarketOperator:Webhooks:EncryptionKey"] = Convert.ToBase64String(Signing.NewSecret());
        await using (var other = rig.NewService())
            await other.Operator.Get(Hook).Is(200);

        await EventTests.MoveGateAsync(rig.Day, 2);

        var delivery = await rig.Day.Operator.DeliveryAsync(Hook, 1);
        Assert.Equal(("pending", 0), ((string?)delivery["state"], rig.Receiver.Unread));
        Assert.EndsWith("EncryptionKey is not set.", (string?)delivery["lastError"], StringComparison.Ordinal);
    }

    [Theory, OnBoth]
    public async Task Each_caller_has_ids_of_its_own_and_bad_input_is_named(Database database)
    {
        await using var rig = await Rig.StartAsync(database, ("Webhooks:MaxPerCaller", "1"));
        var (day, owners) = (rig.Day, $"?aggregator={rig.Day.Id("owner")}");
        await day.Owner.Put(Hook, rig.Registration).Is(201);
        Assert.Null((await day.Owner.Put(Hook, rig.Registration).Is(200))["secret"]);
        await EventTests.MoveGateAsync(day, 2);
        foreach (
            var (method, path) in new[]
            {
                ("GET", ""),
                ("DELETE", ""),
                ("POST", "/secret"),
                ("GET", "/deliveries"),
                ("POST", "/deliveries/2/retry"),
            }
        )
        {
            await day.Rival.Send(method, Hook + path, null).Is(404, path);
            await day.Rival.Send(method, Hook + path + owners, null).Is(404, path);
            await day.Operator.Send(method, Hook + path, null).Is(404, path);
        }

        await day.Rival.Put(Hook + owners, rig.Registration).Is(404);
        await day.Rival.Get($"/v1/webhooks{owners}").Is(404);
        Assert.Empty(await day.Rival.ListAll("/v1/webhooks", "id"));
        await day.Rival.Put(Hook, rig.Registration).Is(201);
        await day.Rival.Put($"{Hook}-2", rig.Registration).Faults(422, "{webhook}");

        var url = rig.Receiver.Url;
        foreach (
            var bad in new[]
            {
                "",
                "/hook",
                url.Replace("http", "ftp"),
                url.Replace("//", "//me:pw@"),
                $"{url}\\n",
                $"{url}{new string('a', 2000)}",
            }
        )
            await day.Owner.Put(Hook, $$"""{ "url": "{{bad}}" }""").Faults(422, "$.url");
        await day
            .Owner.Put(Hook, rig.Registration.With("types", """["market.cleared", "cleared"]"""))
            .Faults(422, "$.types[1]");
        await day.Owner.Put(Hook, rig.Registration.With("types", "[]")).Faults(422, "$.types");
        await day.Owner.Get($"{Hook}/deliveries?state=lost").Faults(422, "?state");
        await day.Owner.Post($"{Hook}/deliveries/two/retry").Faults(422, "{eventId}");
        await day.Owner.Post($"{Hook}/deliveries/1/retry").Is(404);

        await day.Operator.Delete(Hook + owners).Is(204);
        await day.Owner.Put(Hook, rig.Registration).Is(201);
        Assert.Empty(await day.Owner.ListAll($"{Hook}/deliveries", "event"));
    }

    [Fact]
    public async Task Deleting_webhooks_never_fails_a_market_that_changes_meanwhile()
    {
        await using var rig = await Rig.StartAsync(Database.Postgres);
        await Task.WhenAll(
            RepeatAsync(turn => EventTests.MoveGateAsync(rig.Day, turn + 2)),
            RepeatAsync(async _ =>
            {
                await rig.Day.Owner.Put(Hook, rig.Registration).Is(201);
                await rig.Day.Owner.Delete(Hook).Is(204);
            })
        );

        static async Task RepeatAsync(Func<int, Task> step)
        {
            for (var turn = 0; turn < 30; turn++)
                await step(turn);
        }
    }

    /// <summary>A service that may reach loopback, an open market and a receiver. The clock is the real one's, which verifying libraries go by.</summary>
    private sealed record Rig(Store Store, Receiver Receiver, Dictionary<string, string?> Settings) : IAsyncDisposable
    {
        private readonly DateTimeOffset start = DateTimeOffset.FromUnixTimeSeconds(
            DateTimeOffset.UtcNow.ToUnixTimeSeconds()
        );

        public Day Day { get; private set; } = null!;

        public JsonNode Registration => new JsonObject { ["url"] = Receiver.Url };

        public static async Task<Rig> StartAsync(Database database, params (string, string)[] settings)
        {
            var rig = new Rig(
                await Store.NewAsync(database),
                await Receiver.StartAsync(),
                Soon.Settings([("Webhooks:AllowedNetworks", "127.0.0.1/32"), .. settings])
            );
            rig.Day = await Day.OpenAsync(rig.NewService());
            return rig;
        }

        public Service NewService()
        {
            var service = new Service(Store, Settings);
            service.Clock.AdjustTime(start);
            return service;
        }

        public async ValueTask DisposeAsync()
        {
            await Day.Service.DisposeAsync();
            await Receiver.DisposeAsync();
            Store.Dispose();
        }
    }
}
