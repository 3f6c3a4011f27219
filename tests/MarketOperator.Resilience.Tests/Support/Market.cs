using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;

namespace MarketOperator.Resilience.Tests.Support;

/// <summary>Bids in one market. Each carries a stamp of its own, as its battery's name, so the cleared case tells which were taken.</summary>
internal sealed class Market(string id, string[] keys)
{
    private const int Bidders = 4;

    private readonly ConcurrentQueue<(int Home, string Stamp, Fate Fate)> sent = [];

    private enum Fate
    {
        Acknowledged,
        Refused,

        /// <summary>Its sender cannot know, so it may be in the result or not.</summary>
        Unanswered,
    }

    public string Id => id;

    public int Acknowledged => sent.Count(bid => bid.Fate == Fate.Acknowledged);

    public int Refused => sent.Count(bid => bid.Fate == Fate.Refused);

    public int Unanswered => sent.Count(bid => bid.Fate == Fate.Unanswered);

    /// <summary>Places and replaces bids without a pause, until the gate has closed or the process has gone.</summary>
    public Task BidUntilStoppedAsync(params Replica[] replicas) =>
        Task.WhenAll(
            Enumerable
                .Range(0, Bidders)
                .Select(async bidder =>
                {
                    // A home has one bidder, so its bids are in a known order.
                    var turn = bidder;
                    while (await BidAsync(replicas[turn / Bidders % replicas.Length], turn) == Fate.Acknowledged)
                        turn += Bidders;
                })
        );

    public async Task BidOnceForAllAsync(Replica replica) =>
        Assert.All(
            await Task.WhenAll(Enumerable.Range(0, Street.Homes).Select(home => BidAsync(replica, home))),
            fate => Assert.Equal(Fate.Acknowledged, fate)
        );

    /// <summary>Each home's cleared bid must be its last acknowledged one, or a later one that got no answer.</summary>
    public void AssertBidsAre(JsonArray prosumers)
    {
        var cleared = prosumers.ToDictionary(
            prosumer => (string)prosumer!["id"]!,
            prosumer => (string?)prosumer!["bid"]!["devices"]![0]!["id"]
        );
        foreach (var home in Enumerable.Range(0, Street.Homes))
        {
            List<string?> allowed = [null];
            foreach (var (_, stamp, fate) in sent.Where(bid => bid.Home == home && bid.Fate != Fate.Refused))
                allowed = fate == Fate.Acknowledged ? [stamp] : [.. allowed, stamp];
            var found = cleared.GetValueOrDefault($"home{home}");
            Assert.True(
                allowed.Contains(found),
                $"Seed {Trial.Seed}: {id} cleared '{found}' for home{home}, and not one of '{string.Join("', '", allowed)}'."
            );
        }
    }

    private async Task<Fate> BidAsync(Replica replica, int turn)
    {
        var (home, stamp, fate) = (turn % Street.Homes, $"battery{turn}", Fate.Unanswered);
        try
        {
            var (status, body) = await Caller.SendAsync(
                HttpMethod.Put,
                new Uri(replica.Address, $"/v1/markets/{id}/bids/home{home}"),
                keys[home % 2],
                $$"""
                { "netSupplyKw": {{turn % 5}}, "devices": [
                  { "kind": "linear", "id": "{{stamp}}", "a": [[1]], "b": [[0.5]],
                    "inputs": [ { "min": -5, "max": 5, "weight": 0.002 } ], "states": [ { "initial": 5, "min": 0, "max": 10 } ] },
                  { "kind": "linear", "id": "load", "inputs": [ { "min": 0, "max": 8, "value": 0.{{turn % 7
                    + 1}}, "weight": 0.02 } ] } ] }
                """
            );
            Assert.True(
                status is HttpStatusCode.OK or HttpStatusCode.Created or HttpStatusCode.Conflict,
                $"A bid was answered with {body}\n{replica.Complaints}"
            );
            fate = status == HttpStatusCode.Conflict ? Fate.Refused : Fate.Acknowledged;
        }
        catch (Exception error) when (Street.IsBreak(error))
        {
            // It stays unanswered.
        }

        sent.Enqueue((home, stamp, fate));
        return fate;
    }
}
