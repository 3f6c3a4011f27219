using MarketOperator.Api.WebConsole.Outcomes;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>
/// The <see cref="Valley"/> on three wires, with the dairy on phase a and the school on b. Its line's 30 A carry
/// 30 × cos 15° × 230.94 V = 6.692 kW, so the school pays 0.5 − 0.02 × 6.692 = 0.3662 and the dairy gets 0.2 − 0.01 × 13.308 = 0.0669.
/// </summary>
public sealed class PhasePageTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory]
    [InlineData("voltageMax:end.a", false, "Upper voltage at end.a")]
    [InlineData("voltageMax:end.a", true, "Upper voltage at end, phase a")]
    [InlineData("voltageMin:x.b:0.c", true, "Lower voltage at x.b:0, phase c")]
    [InlineData("current:end.b:180", true, "Current to end, phase b")]
    [InlineData("current:a:b.a:330", true, "Current from a:b, phase a (330°)")]
    [InlineData("current:end.c:90", true, "Reactive current at end, phase c (90°)")]
    [InlineData("current:end.n:120", true, "Neutral current at end (120°)")]
    [InlineData("balance", true, null)]
    [InlineData("flat:2", false, null)]
    public void A_limit_is_named_in_words(string constraint, bool isUnbalanced, string? label) =>
        Assert.Equal(label, Limit.Of(constraint, isUnbalanced)?.Label);

    [Fact]
    public async Task The_overview_shows_which_phase_binds_with_its_price_and_current()
    {
        var (_, visitor, page) = await ClearedAsync();

        var overview = await visitor.GetAsync(page);

        Assert.All(["Phases that bind a intervals: 2 on a", "Each limit's worst corner"], text =>
            Assert.Contains(text, overview.Text)
        );
        Assert.Equal((0.36616 - 0.06692) * 0.23094, First("line-prices", "Current from field, phase a"), 2e-5);
        Assert.Equal(
            "Price (EUR/h per A)",
            (string?)overview.Figure("line-prices")["layout"]!["yaxis"]!["title"]!["text"]
        );
        Assert.Equal(0.06692, First("node-prices", "Phase a at field"), 2e-5);

        // Under AC, u (u − 230.94 V) = 0.03 Ω × 6,692 W on phase a, and −0.01 Ω × 6,692 W on b.
        Assert.Equal(231.806 / 230.94, First("voltages", "Phase a"), 2e-5);
        Assert.Equal(230.650 / 230.94, First("voltages", "Phase b: lowest"), 2e-5);
        Assert.Equal(6692.1 / 231.806, First("currents", "Phase a"), 1e-3);
        Assert.Equal((0, 30), (First("currents", "Phase b"), First("currents", "Rating")));

        double First(string figure, string name) => overview.Trace(figure, name)["y"].Numbers()[0];
    }

    [Fact]
    public async Task The_feeder_explains_the_price_on_each_phase_and_can_show_one_alone()
    {
        var (_, visitor, page) = await ClearedAsync();

        var (feeder, other) = (
            await visitor.GetAsync($"{page}/feeder?node=field"),
            await visitor.GetAsync($"{page}/feeder?phase=b")
        );

        Assert.All(
            [
                "The line to field is full on phase a, which is rated 30.0 A",
                "At field on phase a a kWh is worth 0.0669 EUR: the energy price, less 0.2992 for “Current from field, phase a”.",
                "At field on phase b a kWh is worth 0.3662 EUR: the energy price.",
                "Phase a 1.0038 28.9 0.0669 Phase b 0.9987 0.0 0.3662",
                "28.9 A, 96 % to field 0.0669 to 0.3662 Current",
            ],
            sentence => Assert.Contains(sentence, feeder.Text)
        );
        Assert.Equal(["field"], feeder.Trace("feeder", "Binding limit")["customdata"].Texts());
        Assert.DoesNotContain("Binding limit", other.Html);
        Assert.Equal((1.00375, 0.99874), (Colours(feeder)[2], Colours(other)[2]));

        static List<double> Colours(Shown shown) =>
            shown.Figure("feeder")["data"]!
                .AsArray()
                .Select(trace => trace!["marker"]?["color"])
                .OfType<JsonArray>()
                .Single()
                .Numbers();
    }

    [Fact]
    public async Task An_aggregator_sees_its_prosumers_phase_and_price_but_no_voltage_or_current()
    {
        var (day, _, page) = await ClearedAsync();
        var owner = await Visitor.SignInAsync(day.Service, day.OwnerKey);

        var (overview, dairy) = (await owner.GetAsync(page), await owner.GetAsync($"{page}/prosumers/{day.Dairy}"));

        Assert.Contains("At node field on phase a,", dairy.Text);
        Assert.Equal(0.06692, dairy.Trace("own-price", "Its price")["y"].Numbers()[0], 2e-5);
        Assert.Contains("Phases that bind", overview.Text);
        Assert.All(["Voltage (pu)", "Current (A)", "worst corner"], text => Assert.DoesNotContain(text, overview.Html));
    }

    [Theory]
    [InlineData("what-if?line=field&limitAmps=15", 200, "Mean energy price (EUR/kWh) 0.3662 0.4331")]
    [InlineData("what-if?line=field&limitKw=10", 422, "This feeder's lines are rated by limitAmps.")]
    [InlineData("what-if?policy=EqualKw&check=AcSafe", 200, "The difference")]
    [InlineData("comparison", 200, "Each prosumer's income")]
    [InlineData("policies/study", 200, "Equal kW 63.4 13.4 to 50.0")]
    public async Task Studies_work_by_phase(string path, int status, string sentence)
    {
        var (_, visitor, page) = await ClearedAsync();

        var answer = await visitor.GetAsync($"{page}/{path}");

        Assert.Contains(sentence, answer.Text);
        Assert.Equal(status, answer.Status);
    }

    private async Task<(Day Day, Visitor Visitor, string Page)> ClearedAsync()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var feeder = day.Id("wires");
        await day
            .Operator.Put(
                $"/v1/feeders/{feeder}",
                $$"""
                { "id": "{{feeder}}", "baseKv": 0.4, "sourceNode": "root", "lines": [
                  { "from": "root", "to": "town", "conductors": "abc", "rOhmMatrix": [[0.01, 0, 0], [0, 0.01, 0], [0, 0, 0.01]] },
                  { "from": "town", "to": "field", "conductors": "ab", "rOhmMatrix": [[0.02, 0], [0, 0.02]], "limitAmps": 30 } ] }
                """
            )
            .Is(201);
        await day.Operator.Put(day.Market, day.Definition.With("feeder", $"\"{feeder}\"")).Is(200);
        foreach (
            var (id, owner, node, phase) in new[]
            {
                (day.Dairy, "owner", "field", "a"),
                (day.School, "rival", "town", "b"),
            }
        )
        {
            var registration = day.Registration(owner, node)
                .With("feeder", $"\"{feeder}\"")
                .With("phases", $"\"{phase}\"");
            await day.Operator.Put($"/v1/prosumers/{id}", registration).Is(200);
        }
        await day.BidAsync();
        await day.ClearAsync();
        return (day, await Visitor.SignInAsync(day.Service), $"/console/markets/{day.Id("day")}");
    }
}
