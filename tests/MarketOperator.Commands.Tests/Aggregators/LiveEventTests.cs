using System.Net;
using MarketOperator.Client;
using MarketOperator.Testing;

namespace MarketOperator.Commands.Tests.Aggregators;

[Collection<OnLiveService>]
public class LiveEventTests(LiveService service)
{
    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Fact]
    public async Task The_stream_resumes_after_an_id_and_reports_a_gap()
    {
        var (client, market, homes) = await service.OpenAsync();
        await client.PutBidAsync(market, homes[0], new Bid { NetSupplyKw = 1 }, ct: Ct);
        var opened = await client.StreamEventsAsync(after: 0, Ct).FirstAsync(Ct);
        await service.ClearAsync(market);

        var later = await client.StreamEventsAsync(opened.Id, Ct).Take(2).Cast<MarketEvent>().ToListAsync(Ct);

        Assert.Equal(
            [EventTypes.Opened, EventTypes.Clearing, EventTypes.Cleared],
            [opened.Type, .. later.Select(step => step.Type)]
        );
        Assert.Equal((later[1].Data.Sequence, 0.4), (later[1].Id!.Value, Math.Round(later[1].Data.EnergyPrice![1], 6)));
        Assert.Equal(
            later[1].Id,
            Assert.IsType<StreamGap>(await client.StreamEventsAsync(after: 1_000_000, Ct).FirstAsync(Ct)).Id
        );
    }

    [Fact]
    public async Task A_delivery_is_verified_with_either_secret_and_with_nothing_else()
    {
        var (client, market, _) = await service.OpenAsync();
        var url = new Uri($"http://127.0.0.1:{Loopback.FreePort()}/");
        using var receiver = new HttpListener { Prefixes = { url.AbsoluteUri } };
        receiver.Start();
        var created = await client.PutWebhookAsync(
            "office",
            new WebhookRegistration(url) { Types = [EventTypes.Cancelled] },
            Ct
        );
        var rotated = await client.RotateWebhookSecretAsync("office", Ct);
        var waiting = client.WaitForPricesAsync(market, Ct);

        await service.OperateAsync("POST", $"markets/{Uri.EscapeDataString(market)}/cancel");
        var call = await receiver.GetContextAsync().WaitAsync(TimeSpan.FromMinutes(2), Ct);
        var (headers, body) = (call.Request.Headers, new byte[call.Request.ContentLength64]);
        await call.Request.InputStream.ReadExactlyAsync(body, Ct);
        call.Response.Close();

        var verifier = new WebhookVerifier(rotated.Secret!);
        Assert.All([new WebhookVerifier(created.Secret!), verifier], one =>
            Assert.Equal(market, Assert.IsType<MarketEvent>(one.Read(headers.Get, body)).Data.Market)
        );
        Assert.Throws<InvalidSignatureException>(() => verifier.Read(headers.Get, [.. body, 32]));
        Assert.Throws<InvalidSignatureException>(() => new WebhookVerifier("whsec_AAAA").Read(headers.Get, body));
        Assert.All(["webhook-id", "webhook-timestamp", "webhook-signature"], name =>
            Assert.All(new[] { null, "1" }, value =>
                Assert.Throws<InvalidSignatureException>(() =>
                    verifier.Read(asked => asked == name ? value : headers[asked], body)
                )
            )
        );
        Assert.All([-20, 20], minutes =>
            Assert.Throws<InvalidSignatureException>(() =>
                new WebhookVerifier(rotated.Secret!, new Shifted(minutes)).Read(headers.Get, body)
            )
        );
        Assert.All(["whsec_", "whsec_?", "AAAA"], secret =>
            Assert.Throws<ArgumentException>(() => new WebhookVerifier(secret))
        );
        Assert.Equal(
            MarketStates.Cancelled,
            (await Assert.ThrowsAsync<MarketNotClearedException>(() => waiting)).Market.State
        );

        var delivery = await client.ListDeliveriesAsync("office", ct: Ct).SingleAsync(Ct);
        Assert.Equal(headers["webhook-id"], (await client.RetryDeliveryAsync("office", delivery.Event, Ct)).MessageId);
        Assert.Equal(url, (await client.GetWebhookAsync("office", Ct)).Url);
        await client.DeleteWebhookAsync("office", Ct);
        Assert.Empty(await client.ListWebhooksAsync(Ct).ToListAsync(Ct));
    }

    [Fact]
    public async Task A_rotated_key_replaces_the_old_one()
    {
        var (client, aggregator, _) = await service.OpenAsync();
        var old = await client.ListKeysAsync(aggregator, Ct).SingleAsync(Ct);

        var issued = await client.RotateKeyAsync(aggregator, old.Id, TimeSpan.Zero, Ct);

        await Assert.ThrowsAsync<AccessDeniedException>(() => client.GetMarketAsync(aggregator, Ct));
        Assert.Contains(await service.ClientWith(issued.Key).ListKeysAsync(aggregator, Ct).ToListAsync(Ct), key =>
            key.ReplacedBy == issued.Id
        );
        Assert.DoesNotContain(issued.Key, issued.ToString());
    }

    private sealed class Shifted(int minutes) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddMinutes(minutes);
    }
}
