namespace MarketOperator.Api.Tests;

/// <summary>Bids and price reads share their trips to the database. Nobody may notice.</summary>
public sealed class BusyRouteTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task Bids_sent_at_once_each_get_their_own_version_and_a_refused_one_harms_no_other(Database database)
    {
        var day = await services.NewDayAsync(database);

        var replies = await Task.WhenAll(
            Enumerable
                .Range(1, 60)
                .Select(n =>
                    n % 3 == 0
                        ? day.Owner.Put(day.DairyBid, Valley.DairyBid(), ("If-Match", "\"999\""))
                        : day.Owner.Put(day.DairyBid, $$"""{ "netSupplyKw": {{n}}e-1 }""")
                )
        );

        Assert.Equal(
            [(200, 39), (201, 1), (412, 20)],
            replies.CountBy(reply => reply.Status).Select(count => (count.Key, count.Value)).Order()
        );
        var versions = (await day.Owner.Get($"{day.DairyBid}/versions").Is(200))["items"]!.AsArray();
        Assert.Equal(
            replies
                .Index()
                .Where(sent => sent.Item.Status < 300)
                .Select(sent => (sent.Item.ETag, Math.Round((sent.Index + 1) / 10.0, 1)))
                .Order(),
            versions
                .Select(version => ((string?)$"\"{version!["version"]}\"", (double)version["bid"]!["netSupplyKw"]!))
                .Order()
        );
        Assert.Equal("\"40\"", (await day.Owner.Get(day.DairyBid)).ETag);
        Assert.Equal(
            1,
            await day.Service.QueryAsync(db =>
                Task.FromResult(db.Markets.Single(market => market.Id == day.Id("day")).BidCount)
            )
        );
    }

    [Theory, OnBoth]
    public async Task Prices_have_an_etag_for_each_view_and_stay_closed_to_outsiders_once_cached(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();
        var (prices, outsider) = ($"{day.Market}/prices", day.Service.As(await day.AddAggregatorAsync("outsider")));

        var (full, own) = (await day.Operator.Get(prices), await day.Owner.Get(prices));

        Assert.NotEqual(full.ETag, own.ETag);
        Assert.Equal(own, await day.Rival.Get(prices, ("If-None-Match", full.ETag!)));
        Assert.Equal(
            (304, "", own.ETag),
            await day.Rival.Get(prices, ("If-None-Match", own.ETag!)) is var same
                ? (same.Status, same.Text, same.ETag)
                : default
        );
        await outsider.Get(prices, ("If-None-Match", own.ETag!)).Is(404);
        await day.RegisterAsync(day.Id("newcomer"), "outsider", "town");
        Assert.Equal(own, await outsider.Get(prices));
    }
}
