using MarketOperator.Api.WebConsole.Feeders;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>What the pages say of <see cref="Valley"/>, whose numbers are known by hand.</summary>
public sealed class PageTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Fact]
    public async Task A_cleared_market_shows_its_prices_incomes_and_balanced_books()
    {
        var (day, visitor, page) = await ClearedAsync();

        var (overview, comparison) = (await visitor.GetAsync(page), await visitor.GetAsync($"{page}/comparison"));

        Assert.Equal([0.38, 0.38, 0.38], overview.Trace("energy-price", "λ")["y"].Numbers());
        Assert.Equal([0.32, 0.32, 0.32], overview.Trace("line-prices", "Line from field")["y"].Numbers());
        Assert.Equal([0.06, 0.06, 0.06], overview.Trace("node-prices", "Node field")["y"].Numbers());

        // 6 kW through the 0.02 Ω to the field, at 400 V.
        Assert.Equal(
            Math.Sqrt(1 + (2 * 0.02 * 6000 / (400.0 * 400))),
            overview.Trace("voltages", "Linear model")["y"].Numbers()[0],
            1e-5
        );
        Assert.Contains($"{day.Id("owner")} 4.560000 −1.920000 2.640000", overview.Text);
        Assert.Contains("Sum 0.000000", overview.Text);
        Assert.Equal([-2.64, 2.64], comparison.Trace("incomes", "Limit trading")["y"].Numbers());
        Assert.Equal([-4.56, 0.72], comparison.Trace("incomes", "Locational pricing")["y"].Numbers());
    }

    [Fact]
    public async Task The_feeder_marks_the_full_line_and_explains_a_nodes_price()
    {
        var (_, visitor, page) = await ClearedAsync();

        var feeder = await visitor.GetAsync($"{page}/feeder?interval=1&node=field");

        Assert.Equal(["field"], feeder.Trace("feeder", "Binding limit")["customdata"].Texts());
        Assert.All(
            [
                "11:00–12:00",
                "Energy costs 0.3800 EUR/kWh.",
                "The line from field is full at its limit of 6.0 kW",
                "At field a kWh is worth 0.0600 EUR: the energy price, less 0.3200 for “Line from field”.",
            ],
            sentence => Assert.Contains(sentence, feeder.Text)
        );
    }

    [Theory]
    [InlineData(0.3, 0.1, "null", "The feeder buys 4.0 kW from the wider grid, and one more kWh would be bought there")]
    [InlineData(0.6, 0.44, "null", "The feeder sells 3.0 kW to the wider grid, and one more kWh would be sold there")]
    [InlineData(
        0.6,
        0.1,
        "null",
        "The feeder trades nothing with the wider grid: local supply meets local demand between"
    )]
    [InlineData(0.3, 0.1, "1", "The feeder buys 1.0 kW from the wider grid, and may buy no more")]
    public async Task The_explanation_says_what_the_wider_grid_does_to_the_price(
        double importPrice,
        double exportPrice,
        string maxImportKw,
        string sentence
    )
    {
        var upstream = new JsonObject
        {
            ["importPrice"] = importPrice,
            ["exportPrice"] = exportPrice,
            ["maxImportKw"] = JsonNode.Parse(maxImportKw),
        };
        var (_, visitor, page) = await ClearedAsync(market => market["upstream"] = upstream);

        Assert.Contains(sentence, (await visitor.GetAsync($"{page}/feeder")).Text);
    }

    [Fact]
    public async Task A_prosumers_schedule_lies_in_the_envelope_that_it_bought()
    {
        var (day, visitor, page) = await ClearedAsync();

        var dairy = await visitor.GetAsync($"{page}/prosumers/{day.Dairy}");

        Assert.Equal((3, 6, 6), (First("Allocated"), First("After trading, to obey"), First("Schedule")));
        Assert.Contains("Income 2.64", dairy.Text);

        double First(string name) => dairy.Trace("envelopes", name)["y"].Numbers()[0];
    }

    [Theory]
    [InlineData("line=field&limitKw=10", 200, "Mean energy price (EUR/kWh) 0.3800 0.3000 −0.0800")]
    [InlineData("mechanism=Locational", 200, "The operator keeps (EUR) 0.00 3.84 +3.84")]
    [InlineData("mechanism=Envelopes", 200, "Mean energy price (EUR/kWh) 0.3800 0.4400 +0.0600")]
    [InlineData("line=root&limitKw=10", 422, "No line feeds a node “root”.")]
    [InlineData("minVoltagePu=much", 422, "This is not a number.")]
    [InlineData("minVoltagePu=1.2", 422, "VoltagePu")]
    [InlineData("line=field&limitKw=NaN", 422, "This is not a number.")]
    public async Task A_what_if_clears_a_copy_and_stores_nothing(string query, int status, string sentence)
    {
        var (day, visitor, page) = await ClearedAsync();
        var before = await day.Service.ContentsAsync();

        var answer = await visitor.GetAsync($"{page}/what-if?{query}");

        Assert.Contains(sentence, answer.Text);
        Assert.Equal((status, before), (answer.Status, await day.Service.ContentsAsync()));
    }

    [Fact]
    public async Task An_infeasible_market_shows_where_and_can_be_tried_and_reopened()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.ClearAsync("infeasible");
        var (visitor, page) = (await Visitor.SignInAsync(day.Service), $"/console/markets/{day.Id("day")}");

        Assert.Equal(
            ["field"],
            (await visitor.GetAsync(page)).Trace("feeder", "Limit that cannot be kept")["customdata"].Texts()
        );
        Assert.Contains("The copy clears", (await visitor.GetAsync($"{page}/what-if?line=field&limitKw=10")).Text);
        Assert.Equal(422, (await visitor.PostAsync($"{page}/reopen", ("minutes", "0"))).Status);
        await visitor.PostAsync($"{page}/reopen", ("minutes", "20"));

        Assert.Contains("Gate in 20 min ", (await visitor.GetAsync(page)).Text);
        Assert.Contains($"{day.Market}/reopen", await day.Operator.ListAll("/v1/trail", "subject"));
    }

    [Theory]
    [InlineData("Europe/Berlin", "Europe/Berlin", "02:00 (+02:00)|02:00 (+01:00)|03:00")]
    [InlineData(null, "UTC+02:00", "02:00|03:00|04:00")]
    public async Task Times_are_in_the_markets_zone_and_a_repeated_hour_is_told_apart(
        string? zone,
        string name,
        string edges
    )
    {
        var (_, visitor, page) = await ClearedAsync(market =>
            (market["timeZone"], market["horizon"]!["start"]) = (zone, "2029-10-28T02:00:00+02:00")
        );

        var axis = (await visitor.GetAsync(page)).Figure("energy-price")["layout"]!["xaxis"]!;

        Assert.Equal(
            ($"Time ({name})", edges),
            ((string?)axis["title"]!["text"], string.Join('|', axis["categoryarray"].Texts()))
        );
    }

    [Fact]
    public async Task A_markets_zone_must_exist_and_may_change_after_bids()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.BidAsync();

        await day
            .Operator.Put(day.Market, day.Definition.With("timeZone", "\"Europe/Nowhere\""))
            .Faults(422, "$.timeZone");
        Assert.Equal(
            "Europe/Berlin",
            (string?)
                (await day.Operator.Put(day.Market, day.Definition.With("timeZone", "\"Europe/Berlin\"")).Is(200))[
                    "timeZone"
                ]
        );
    }

    [Fact]
    public void No_line_of_a_drawn_feeder_crosses_another()
    {
        var random = new Random(7);
        for (var round = 0; round < 50; round++)
        {
            var lines = Enumerable
                .Range(1, 60)
                .Select(n => new Line
                {
                    From = $"{random.Next(Math.Max(0, n - 1 - round), n)}",
                    To = $"{n}",
                    ROhm = 1,
                });
            var nodes = Network
                .Of(
                    new()
                    {
                        Id = "random",
                        BaseKv = 11,
                        SourceNode = "0",
                        Lines = [.. lines],
                    }
                )
                .Nodes();

            var places = TreeLayout.Of(nodes);

            // A line drops down its parent's column, then goes one to the right. What it passes belongs to that parent alone.
            var owners = places.Index().ToDictionary(place => place.Item, place => place.Index);
            foreach (var (n, parent) in nodes.Index().Skip(1).Select(node => (node.Index, node.Item.Parent)))
            {
                Assert.Equal(
                    (places[parent].Column + 1, true),
                    (places[n].Column, places[n].Row >= places[parent].Row)
                );
                for (var row = places[parent].Row; row <= places[n].Row; row++)
                    Assert.True(
                        owners.TryAdd((places[parent].Column, row), parent)
                            || owners[(places[parent].Column, row)] == parent
                    );
            }
        }
    }

    private async Task<(Day Day, Visitor Visitor, string Page)> ClearedAsync(Action<JsonNode>? editMarket = null)
    {
        var day = await services.NewDayAsync(Database.Sqlite, editMarket);
        await day.BidAsync();
        await day.ClearAsync();
        return (day, await Visitor.SignInAsync(day.Service), $"/console/markets/{day.Id("day")}");
    }
}
