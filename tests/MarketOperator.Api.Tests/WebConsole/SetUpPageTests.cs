namespace MarketOperator.Api.Tests.WebConsole;

public sealed class SetUpPageTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task The_first_page_counts_each_feeders_alerts_and_lists_their_markets(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);
        await day.ClearAsync();
        var grid = await Visitor.SignInAsync(day.Service);

        Assert.Matches($@"{day.Feeder}\s+1 market\s+Missing bids: 1\s+Unsettled: 1", (await grid.GetAsync("/")).Text);
        Assert.Contains(day.Id("day"), (await grid.GetAsync($"/?feeder={day.Feeder}&alert=MissingBids")).Text);
        Assert.DoesNotContain(day.Id("day"), (await grid.GetAsync($"/?feeder={day.Feeder}&alert=Breaches")).Text);
        Assert.DoesNotContain(
            "Missing bids",
            (await (await Visitor.SignInAsync(day.Service, day.OwnerKey)).GetAsync("/")).Text
        );
    }

    [Theory]
    [InlineData("limitTrading", "The line to field was full for 2 h.")]
    [InlineData("envelopes", "Its export envelope was full for 2 h.")]
    public async Task A_customers_page_names_what_held_it_back(string mechanism, string cause)
    {
        var day = await services.NewDayAsync(Database.Sqlite, market => market["rules"]!["mechanism"] = mechanism);
        await day.BidAsync();
        await day.ClearAsync();

        var page = await (await Visitor.SignInAsync(day.Service, day.OwnerKey)).GetAsync(
            $"/console/customers/{day.Dairy}"
        );

        Assert.Contains(cause, page.Text);
        Assert.Contains("It curtailed nothing.", page.Text);
        Assert.Contains("1 Jun 10:00–12:00", page.Text);
    }

    [Fact]
    public async Task A_form_opens_a_day_of_23_hours_and_starts_and_ends_a_rolling_template()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var (grid, here) = (await Visitor.SignInAsync(day.Service), $"/console/feeders/{day.Feeder}");
        (string, string)[] terms =
        [
            ("timeZone", "Europe/Berlin"),
            ("intervalMinutes", "30"),
            ("currency", "eur"),
            ("exportPrice", "0.05"),
            ("breachPrice", "1"),
        ];
        (string, string)[] once = [.. terms, ("day", "2030-03-31"), ("biddingMinutes", "60")];

        var refused = await grid.PostAsync($"{here}/markets", [.. once, ("importPrice", "0,30")]);
        Assert.Equal(422, refused.Status);
        Assert.Contains("value=\"0,30\"", refused.Html);
        Assert.Equal(303, (await grid.PostAsync($"{here}/markets", [.. once, ("importPrice", "0.30")])).Status);
        Assert.Equal(409, (await grid.PostAsync($"{here}/markets", [.. once, ("importPrice", "0.40")])).Status);
        var market = await day.Operator.Get($"/v1/markets/{day.Feeder}-2030-03-31").Is(200);
        Assert.Equal((46, "field"), ((int)market["horizon"]!["intervals"]!, (string?)market["rules"]!["preset"]));

        await grid.PostAsync(
            $"{here}/templates",
            [
                .. terms,
                ("importPrice", "0.3"),
                ("every", "Interval"),
                ("lookaheadMinutes", "60"),
                ("gateMinutesBefore", "5"),
                ("settle", "on"),
            ]
        );
        Assert.Equal(
            60,
            (int)(await day.Operator.Get($"/v1/templates/{day.Feeder}").Is(200))["template"]!["lookaheadMinutes"]!
        );
        Assert.Contains("opens a market every interval", (await grid.GetAsync($"{here}/markets")).Text);
        await grid.PostAsync($"{here}/templates/{day.Feeder}/end");
        await day.Operator.Get($"/v1/templates/{day.Feeder}").Is(404);
    }

    [Fact]
    public async Task A_key_that_is_revoked_in_the_console_stops_at_once()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var key = (await day.Operator.Get($"/v1/aggregators/{day.Id("rival")}/keys").Is(200))["items"]
            .Each("id")
            .Single();

        await (await Visitor.SignInAsync(day.Service)).PostAsync(
            $"/console/aggregators/{day.Id("rival")}/keys/{key}/revoke"
        );

        await day.Rival.Get(day.Market).Is(401);
    }
}
