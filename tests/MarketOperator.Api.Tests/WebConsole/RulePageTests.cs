using System.Net;
using System.Text.RegularExpressions;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>
/// The field's rules in the <see cref="Valley"/>, whose wider grid sells at 0.30 and buys at 0.05. The dairy is alone behind its
/// 6 kW line, so under equalKw that is its allowance either way.
/// </summary>
public sealed class RulePageTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Papers = """{ "mechanism": "limitTrading", "currency": "EUR" }""";
    private const string Field = """{ "preset": "field", "acSafe": false, "currency": "EUR" }""";

    [Fact]
    public async Task An_absent_prosumer_is_listed_with_its_allowances()
    {
        var (day, visitor, page) = await OpenAsync(Field);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(201);
        Assert.Contains("keeps its allowances", (await visitor.GetAsync(page)).Text);
        await day.ClearAsync();

        var (list, dairy) = (
            await visitor.GetAsync($"{page}/prosumers"),
            await visitor.GetAsync($"{page}/prosumers/{day.Dairy}")
        );

        Assert.Contains($"field {day.Id("owner")} Absent", list.Text);
        Assert.Contains("It has no bid, so it is absent", dairy.Text);
        Assert.Equal([6, 6, 6], dairy.Trace("envelopes", "Allowances")["y"].Numbers());
        Assert.Contains("1 absent", (await visitor.GetAsync(page)).Text);
        var rival = await Visitor.SignInAsync(day.Service, day.RivalKey);
        Assert.DoesNotContain(day.Dairy, (await rival.GetAsync($"{page}/prosumers")).Html);
        Assert.Equal(404, (await rival.GetAsync($"{page}/prosumers/{day.Dairy}")).Status);
    }

    [Fact]
    public async Task A_prosumer_shows_its_shortfall_reactive_power_and_gain()
    {
        var (day, visitor, page) = await OpenAsync(Field);
        await day.Owner.Put(day.DairyBid, """{ "netSupplyKw": [-10, -1], "reactiveKvar": -1 }""").Is(201);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(201);
        await day.ClearAsync();

        var dairy = await visitor.GetAsync($"{page}/prosumers/{day.Dairy}");

        Assert.All(["Shortfall 4.0 kWh", "Gain from the market 0.00"], text => Assert.Contains(text, dairy.Text));
        Assert.Equal([4, 0, 0], dairy.Trace("shortfall", "Shortfall")["y"].Numbers());
        Assert.Equal([6, 0.3, 0.3], dairy.Trace("own-price", "Its price")["y"].Numbers());
        Assert.Equal([-1, -1, -1], dairy.Trace("reactive", "Schedule")["y"].Numbers());
        Assert.Contains("Gain (EUR) Shortfall (kWh)", (await visitor.GetAsync($"{page}/prosumers")).Text);
    }

    [Fact]
    public async Task Outside_the_preset_a_missing_prosumer_is_warned_of_and_the_cure_can_be_tried()
    {
        var (day, visitor, page) = await OpenAsync(Papers);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(201);
        Assert.Contains("absent: reserve", (await visitor.GetAsync(page)).Text);
        await day.ClearAsync();
        Assert.Matches("notice warn\">[^<]*absent[^<]*reserve", (await visitor.GetAsync(page)).Html);

        var link = Regex
            .Match((await visitor.GetAsync($"{page}/what-if")).Html, "href=\"([^\"]*)\">Try the field preset")
            .Groups[1]
            .Value;
        var copy = await visitor.GetAsync(WebUtility.HtmlDecode(link));

        Assert.EndsWith("absent=Reserve&amp;shortfallPrice=6", link);
        Assert.Contains("Prosumers in it 1 2 +1", copy.Text);
    }

    [Fact]
    public async Task Outside_the_preset_an_envelope_without_zero_is_warned_of()
    {
        var (day, visitor, page) = await OpenAsync(Papers);
        await day.RegisterAsync(day.School, "rival", "field");
        await day.Owner.Put(day.DairyBid, """{ "netSupplyKw": 20 }""").Is(201);
        await day.Rival.Put(day.SchoolBid, """{ "netSupplyKw": -5 }""").Is(201);
        await day.ClearAsync();
        var rival = await Visitor.SignInAsync(day.Service, day.RivalKey);

        Assert.Matches("notice warn\">[^<]*counterFlow", (await visitor.GetAsync(page)).Html);
        Assert.Matches(
            "In 2 intervals its envelope excludes zero.*counterFlow: registered",
            (await rival.GetAsync($"{page}/prosumers/{day.School}")).Text
        );
    }

    [Theory]
    [InlineData("mechanism=Locational", "Prosumers in it 2 2 none")]
    [InlineData("mechanism=Locational", "Welfare (EUR) −27.60 −27.60 none")]
    [InlineData("shortfallPrice=2", "Welfare (EUR) −27.60 −11.60")]
    [InlineData("shortfallPrice=", "Why it cannot clear")]
    [InlineData("absent=Ignore", "Prosumers in it 2 1 −1")]
    [InlineData("policy=Equal", "so the copy has neither")]
    [InlineData(
        "policy=EqualKw&check=Linear&counterFlow=Registered&absent=Reserve&shortfallPrice=6",
        "Change something above"
    )]
    public async Task A_what_if_keeps_the_rules_that_it_does_not_vary(string query, string sentence)
    {
        // It buys 12 kWh at 0.30, and is 4 kWh short at 6.
        var (day, visitor, page) = await OpenAsync(Field);
        await day.Owner.Put(day.DairyBid, """{ "netSupplyKw": -8 }""").Is(201);
        await day.ClearAsync();

        Assert.Contains(sentence, (await visitor.GetAsync($"{page}/what-if?{query}")).Text);
    }

    private async Task<(Day Day, Visitor Visitor, string Page)> OpenAsync(string rules)
    {
        var day = await services.NewDayAsync(Database.Sqlite, market =>
            (market["rules"], market["upstream"]) = (
                JsonNode.Parse(rules),
                JsonNode.Parse("""{ "importPrice": 0.3, "exportPrice": 0.05 }""")
            )
        );
        return (day, await Visitor.SignInAsync(day.Service), $"/console/markets/{day.Id("day")}");
    }
}
