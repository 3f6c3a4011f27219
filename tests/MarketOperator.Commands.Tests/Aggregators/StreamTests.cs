using System.IO.Pipelines;
using System.Text.Json.Nodes;
using MarketOperator.Client;
using static MarketOperator.Commands.Tests.Aggregators.Script;

namespace MarketOperator.Commands.Tests.Aggregators;

public class StreamTests
{
    private static CancellationToken Ct => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_stream_that_is_cut_at_any_byte_loses_and_repeats_nothing()
    {
        var second = Event(9);
        for (var cut = 0; cut < second.Length; cut++)
        {
            using var script = new Script(
                Streams($"retry: 1000\nid: 7\n\n{Event(8)}{second[..cut]}"),
                Streams($"id: 8\n\n{second}")
            );

            Assert.Equal(
                [8, 9],
                await script.Client.StreamEventsAsync(ct: Ct).Take(2).Select(next => next.Id!.Value).ToListAsync(Ct)
            );
            Assert.Equal([null, "8"], script.Requests.Select(request => request.LastEventId));
        }
    }

    [Fact]
    public async Task A_stream_resumes_from_its_opening_or_heartbeat_and_outlasts_an_outage_until_it_is_refused()
    {
        using var script = new Script([
            Streams("id: 7\r\n\r\n"),
            Streams("id: 7\n\n: heartbeat\nid: 12\n\n"),
            .. Enumerable.Repeat(Says(503), 20),
            Says(401),
        ]);

        await Assert.ThrowsAsync<AccessDeniedException>(async () =>
            await script.Client.StreamEventsAsync(ct: Ct).FirstAsync(Ct)
        );

        Assert.Equal(
            [null, "7", .. Enumerable.Repeat("12", 21)],
            script.Requests.Select(request => request.LastEventId)
        );
    }

    [Fact]
    public async Task A_silent_stream_is_opened_anew()
    {
        var silent = new StreamContent(new Pipe().Reader.AsStream())
        {
            Headers = { ContentType = new("text/event-stream") },
        };
        using var script = new Script(() => new HttpResponseMessage { Content = silent }, Streams(Event(4)));
        var client = new MarketClient(Address, "key", script.Options with { StreamSilence = TimeSpan.FromSeconds(1) });

        Assert.Equal(4, (await client.StreamEventsAsync(3, Ct).FirstAsync(Ct)).Id);
    }

    [Fact]
    public async Task A_stream_that_never_opens_is_an_error()
    {
        using var script = new Script([
            Says(200, "<html>", mediaType: "text/html"),
            .. Enumerable.Repeat(Fails(HttpRequestError.ConnectionError), 8),
        ]);

        await Assert.ThrowsAsync<MarketOperatorException>(async () =>
            await script.Client.StreamEventsAsync(ct: Ct).FirstAsync(Ct)
        );
        await Assert.ThrowsAsync<UnavailableException>(async () =>
            await script.Client.StreamEventsAsync(ct: Ct).FirstAsync(Ct)
        );
    }

    [Fact]
    public async Task A_clearing_just_before_the_stream_opens_is_not_missed()
    {
        using var script = new Script(
            Says(200, Market("clearing")),
            Streams("id: 7\n\n"),
            Says(200, Market("cleared")),
            Says(200, Script.Prices)
        );

        Assert.Equal(0.25, (await script.Client.WaitForPricesAsync("m", Ct)).EnergyPrice.Single());
    }

    [Fact]
    public async Task Waiting_passes_over_other_markets_unknown_states_and_an_outage_and_looks_again_after_a_gap()
    {
        using var script = new Script([
            Says(200, Market("suspended")),
            Streams($"id: 7\n\n{Event(8, market: "other")}id: 20\nevent: stream.gap\ndata: {{}}\n\n"),
            .. Enumerable.Repeat(Says(503), 8),
            Says(200, Market("cleared")),
            Says(200, Script.Prices),
        ]);

        Assert.Equal(0.25, (await script.Client.WaitForPricesAsync("m", Ct)).EnergyPrice.Single());
        Assert.Single(script.Requests, request => request.Line.EndsWith("/events", StringComparison.Ordinal));
    }

    [Fact]
    public async Task What_a_later_service_adds_is_kept()
    {
        const string Later = """
            { "netSupplyKw": 1, "firmKw": 2, "devices": [{ "id": "wheel", "rpm": [9000], "kind": "flywheel" },
              { "kind": "flexibleLoad", "id": "pump", "energyKwh": 4, "maxKw": 2, "minKw": 1 }] }
            """;
        using var script = new Script(
            Says(200, Market("suspended")),
            Streams($"id: 3\nevent: market.paused\ndata: soon\n\n{Event(4)}"),
            Says(200, Later),
            Says(412)
        );

        var market = await script.Client.GetMarketAsync("m", Ct);
        var events = await script.Client.StreamEventsAsync(ct: Ct).Take(2).ToListAsync(Ct);
        var (bid, _) = await script.Client.GetBidAsync("m", "p", Ct);
        await Assert.ThrowsAsync<ConflictException>(() => script.Client.PutBidAsync("m", "p", bid, ct: Ct));

        Assert.Equal(
            ("suspended", "auction", 3),
            (market.State, market.Rules.Mechanism, market.OtherFields!["carbon"].GetProperty("cap").GetInt32())
        );
        Assert.Equal(new OtherEvent("market.paused", "soon") { Id = 3 }, events[0]);
        Assert.Equal("m", Assert.IsType<MarketEvent>(events[1]).Data.Market);
        Assert.Equal("flywheel", Assert.IsType<OtherDevice>(bid.Devices[0]).Kind);
        Assert.True(
            JsonNode.DeepEquals(JsonNode.Parse(Later), JsonNode.Parse(script.Requests[^1].Body!)),
            script.Requests[^1].Body
        );
    }
}
