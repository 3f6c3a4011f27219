using System.Globalization;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Resilience.Tests.Support;

/// <summary>A made-up feeder with two aggregators' homes. It remembers what it was told of each market, to hold the service to it at the end.</summary>
internal sealed class Street : IAsyncDisposable
{
    public const int Homes = 24;

    private readonly List<Market> markets = [];
    private readonly string[] keys = new string[2];
    private Subscribers subscribers = null!;

    private Street(Replica replica) => Replica = replica;

    /// <summary>The process that is called. Set anew after a kill.</summary>
    public Replica Replica { get; set; }

    public static async Task<Street> RegisterAsync(Replica replica)
    {
        var street = new Street(replica);
        await street.SendAsync(
            HttpMethod.Put,
            "feeders/street",
            """
            { "id": "street", "baseKv": 0.4, "sourceNode": "root", "lines": [
              { "from": "root", "to": "n0", "rOhm": 0.02 }, { "from": "n0", "to": "n1", "rOhm": 0.05 }, { "from": "n1", "to": "n2", "rOhm": 0.05, "limitKw": 12 } ] }
            """
        );
        foreach (var firm in new[] { 0, 1 })
        {
            await street.SendAsync(HttpMethod.Put, $"aggregators/firm{firm}", """{ "name": "Some Energy" }""");
            street.keys[firm] = (string)
                (await street.SendAsync(HttpMethod.Post, $"aggregators/firm{firm}/keys"))["key"]!;
        }

        foreach (var home in Enumerable.Range(0, Homes))
            await street.SendAsync(
                HttpMethod.Put,
                $"prosumers/home{home}",
                $$"""{ "aggregator": "firm{{home % 2}}", "feeder": "street", "node": "n{{home % 3}}" }"""
            );
        street.subscribers = new Subscribers(() => street.Replica.Address, street.keys[0]);
        await street.SendAsync(
            HttpMethod.Put,
            "webhooks/office?aggregator=firm0",
            $$"""{ "url": "{{street.subscribers.WebhookUrl}}", "types": ["{{Subscribers.Cleared}}"] }"""
        );
        return street;
    }

    /// <summary>Whether an error says only that the process went away.</summary>
    public static bool IsBreak(Exception error) => error is HttpRequestException or IOException or SocketException;

    public Task<JsonNode> SendAsync(HttpMethod method, string path, string? json = null) =>
        Caller.JsonAsync(method, new Uri(Replica.Address, $"/v1/{path}"), Caller.OperatorKey, json);

    public async Task<Market> OpenAsync(int intervals = 48, DateTimeOffset? gate = null)
    {
        var market = new Market($"market{markets.Count}", keys);
        await SendAsync(
            HttpMethod.Put,
            $"markets/{market.Id}",
            $$"""
            { "feeder": "street", "gateClosure": "{{gate ?? DateTimeOffset.UtcNow.AddDays(1):O}}",
              "horizon": { "start": "2030-01-01T00:00:00Z", "intervalMinutes": 30, "intervals": {{intervals}} },
              "rules": { "mechanism": "limitTrading", "currency": "EUR" }, "upstream": { "importPrice": 0.3, "exportPrice": 0.05 } }
            """
        );
        markets.Add(market);
        return market;
    }

    public Task ClearAsync(Market market) => SendAsync(HttpMethod.Post, $"markets/{market.Id}/clear");

    /// <summary>Asks as an aggregator, whose view reads no background and so is not taken for a clearing.</summary>
    public Task UntilClearedAsync(Market market)
    {
        var answer = "";
        return Trial.UntilAsync(
            async () =>
            {
                (_, answer) = await Caller.SendAsync(
                    HttpMethod.Get,
                    new Uri(Replica.Address, $"/v1/markets/{market.Id}"),
                    keys[0]
                );
                var state = (string?)JsonNode.Parse(answer)!["state"];
                Assert.True(state is null or "open" or "clearing" or "cleared", $"{answer}\n{Replica.Complaints}");
                return state == "cleared";
            },
            () => $"{market.Id} did not clear: {answer}\n{Replica.Complaints}"
        );
    }

    /// <summary>New readings of every home, for the whole day.</summary>
    public Task MeterAsync(Random random) =>
        SendAsync(
            HttpMethod.Post,
            "meter-readings",
            JsonSerializer.Serialize(
                Enumerable
                    .Range(0, Homes)
                    .Select(home => new
                    {
                        prosumer = $"home{home}",
                        start = "2030-01-01T00:00:00Z",
                        intervalMinutes = 30,
                        injectionKw = Enumerable.Range(0, 48).Select(_ => random.Next(-4000, 4000) / 1000.0),
                    })
            )
        );

    /// <summary>Settles, as a caller whose answer was lost would. The ledger must then hold the last run's amounts, no more and no less.</summary>
    public async Task AssertSettledOnceAsync(Market market, int run, Store store)
    {
        var settled = await SendAsync(HttpMethod.Post, $"markets/{market.Id}/settle");
        var ledger = (await SendAsync(HttpMethod.Get, $"markets/{market.Id}/ledger?limit=1000"))["items"]!.AsArray();
        Assert.Equal(
            (run, run, run),
            (
                (int)settled["run"]!,
                await store.CountAsync("settlements"),
                await store.CountAsync("events WHERE type = 'market.settled'")
            )
        );
        Assert.Equal(0, Sum(ledger, "amount"));
        foreach (var part in (string[])["imbalance", "breach"])
            Assert.Equal(
                settled["prosumers"]!.AsArray().Sum(each => Money.Round((double)each![$"{part}Income"]!)),
                Sum(ledger.Where(entry => entry!["aggregator"] is not null), part)
            );

        static decimal Sum(IEnumerable<JsonNode?> entries, string field) =>
            entries.Sum(entry => decimal.Parse((string)entry![field]!, CultureInfo.InvariantCulture));
    }

    public async Task AssertNothingLostOrDoubledAsync(Store store)
    {
        var entries = 0;
        foreach (var market in markets)
        {
            await UntilClearedAsync(market);
            var (marketCase, result, ledger) = (
                await GetAsync("case"),
                await GetAsync("result"),
                (await GetAsync("ledger"))["items"]!.AsArray()
            );
            var cleared = marketCase["prosumers"]!.AsArray();
            market.AssertBidsAre(cleared);
            Assert.Equal(
                cleared.Select(prosumer => (string?)prosumer!["id"]),
                result["prosumers"]!.AsArray().Select(prosumer => (string?)prosumer!["id"])
            );
            Assert.Equal(cleared.Count, ledger.Sum(entry => (int)entry!["prosumers"]!));
            Assert.Single(ledger, entry => (string?)entry!["account"] == "rounding");
            Assert.Equal(
                0,
                ledger.Sum(entry => decimal.Parse((string)entry!["amount"]!, CultureInfo.InvariantCulture))
            );
            entries += ledger.Count;

            Task<JsonNode> GetAsync(string part) => SendAsync(HttpMethod.Get, $"markets/{market.Id}/{part}");
        }

        Assert.Equal(
            (markets.Count, entries),
            (await store.CountAsync("results"), await store.CountAsync("ledger_entries"))
        );
        await Trial.UntilAsync(
            () => Task.FromResult(Unheard(subscribers.Streamed) + Unheard(subscribers.Posted) == ""),
            () =>
                $"The stream lacks [{Unheard(subscribers.Streamed)}] and the webhook [{Unheard(subscribers.Posted)}].\n{Replica.Complaints}"
        );
        Trial.Report(
            $"{markets.Count} markets, each with one result; {entries} ledger entries; {subscribers.Streamed.Count} events streamed and {subscribers.Posted.Count} posted"
        );
        Trial.Report(
            $"Bids: {markets.Sum(market => market.Acknowledged)} acknowledged, {markets.Sum(market => market.Refused)} refused, {markets.Sum(market => market.Unanswered)} unanswered"
        );

        string Unheard(IEnumerable<string> heard) =>
            string.Join(' ', markets.Select(market => market.Id).Except(heard));
    }

    public ValueTask DisposeAsync() => subscribers.DisposeAsync();
}
