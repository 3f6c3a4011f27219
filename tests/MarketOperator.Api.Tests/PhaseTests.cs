using System.Globalization;
using System.Xml.Linq;
using MarketOperator.Api.Tests.Exports;
using static MarketOperator.Api.Tests.FieldRulesTests;

namespace MarketOperator.Api.Tests;

/// <summary>Stored markets on the valley with four wires, where the dairy's spur has only phase b, and with reactive power.</summary>
public sealed class PhaseTests(SharedServices services) : IClassFixture<SharedServices>
{
    private static readonly XNamespace Sep = "urn:ieee:std:2030.5:ns";

    [Theory, OnBoth]
    public async Task A_registration_and_its_feeder_are_held_to_each_other(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (feeder, dairy) = ($"/v1/feeders/{day.Feeder}", $"/v1/prosumers/{day.Dairy}");
        var onB = day.Registration("owner", "field")
            .With("phases", "\"b\"")
            .With("maxKva", "20")
            .With("dispatchable", "true");

        await day.Operator.Put(dairy, onB).Faults(422, "$.phases");
        await day.Operator.Put(feeder, FourWires(day)).Is(200);
        await day
            .Operator.Put(dairy, onB.With("phases", "\"a\"").With("maxKva", "-1"))
            .Faults(422, "$.phases", "$.maxKva");
        await day.Operator.Put(dairy, onB.With("delta", "true")).Faults(422, "$.delta");
        await day.Owner.Put(dairy, onB).Is(403);
        await day.Operator.Put(dairy, onB).Is(200);
        Assert.True(JsonNode.DeepEquals(onB, (await day.Owner.Get(dairy).Is(200)).With("id", null)));

        foreach (var unfit in new[] { Valley.Feeder(day.Feeder), FourWires(day).With("lines.1.conductors", "\"cn\"") })
            Assert.Contains(
                day.Dairy,
                (string?)(await day.Operator.Put(feeder, unfit).Faults(422, "$.lines"))["detail"]
            );

        // The market that opened on the balanced version goes on without phases.
        var receipt = await day.Owner.Put(day.DairyBid, Valley.DairyBid()).Is(201);
        await day.ClearAsync();
        var cleared = (await day.Operator.Get($"{day.Market}/case").Is(200))["prosumers"]![0]!;
        Assert.Equal(
            ("b", null, 20.0, true),
            (
                (string?)receipt["phases"],
                (string?)cleared["phases"],
                (double)cleared["maxKva"]!,
                (bool)cleared["dispatchable"]!
            )
        );
    }

    [Theory]
    [InlineData("limitTrading")]
    [InlineData("locational")]
    public async Task Prices_go_by_phase_and_only_the_operator_gets_voltages(string mechanism)
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.Operator.Put($"/v1/feeders/{day.Feeder}", FourWires(day).With("lines.0.limitAmps", "30")).Is(200);
        await day
            .Operator.Put($"/v1/prosumers/{day.School}", day.Registration("rival", "town").With("phases", "\"b\""))
            .Is(200);
        await MoveToLatestFeederAsync(day, $$"""{ "mechanism": "{{mechanism}}", "currency": "EUR" }""");
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid().With("devices.0.inputs.0.value", "0.9")).Is(201);

        await day.ClearAsync();

        // 30 A at 231 V, within the polygon, brings the school 6.69 kW. It values the next at 0.9 − 0.02 × 6.69.
        var price = 0.9 - 0.02 * 30 * Math.Cos(Math.PI / 12) * 0.4 / Math.Sqrt(3);
        Near([price, price], (await day.Rival.Get($"{day.Market}/prices/{day.School}").Is(200))["price"]);
        Near(
            [price],
            (await day.Rival.Get($"{day.Market}/openadr/events/{day.School}").Is(200))["intervals"]![0]!["payloads"]![
                0
            ]!["values"]
        );
        var seen = await day.Rival.Get($"{day.Market}/prices").Is(200);
        Near([price, price], seen["nodes"]![1]!["phases"]![1]!["price"]);
        Assert.DoesNotContain("voltagePu", seen.ToJsonString());
        Assert.NotNull(
            (await day.Operator.Get($"{day.Market}/prices").Is(200))["nodes"]![1]!["phases"]![1]!["voltagePu"]
        );

        var (theirs, whole) = (
            await CsvTable.GetAsync(day.Rival, $"{day.Market}/prices"),
            await CsvTable.GetAsync(day.Operator, $"{day.Market}/prices")
        );
        Assert.Equal([.. theirs.Header, "voltagePu"], whole.Header);
        Assert.Equal(["b", "b"], whole.Where("node", "field").Column("phase"));
        Assert.Equal(price, whole.Where("node", "town").Where("phase", "b").Numbers("nodePricePerKwh")[0], 1e-4);
        Assert.Equal(
            (price - 0.3) * 0.4 / Math.Sqrt(3),
            whole.Where("interval", "0").Numbers("currentPricePerAmpHour").Sum(),
            1e-4
        );
        await AssertReplaysAsync(day);
    }

    [Theory]
    [InlineData(Database.Sqlite, "limitTrading")]
    [InlineData(Database.Postgres, "locational")]
    [InlineData(Database.Sqlite, "envelopes")]
    public async Task In_an_island_vars_are_ordered_paid_and_booked(Database database, string mechanism)
    {
        var day = await services.NewDayAsync(database, market => market["rules"]!["mechanism"] = mechanism);
        await day
            .Owner.Put(
                day.DairyBid,
                Valley.DairyBid().With("reactive", """{ "minKvar": -5, "maxKvar": 5, "weight": 0.01 }""")
            )
            .Is(201);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid().With("reactiveKvar", "[-2, 0]")).Is(201);

        await day.ClearAsync();

        // The dairy supplies the school's 2 kvar, at its marginal cost of 2 × 0.01 × 2.
        Near([0.04, 0], (await day.Rival.Get($"{day.Market}/prices").Is(200))["reactivePrice"]);
        var statement = await day.Owner.Get("/v1/statements").Is(200);
        Assert.Equal(0.08m, Math.Round(Amount(statement["items"]![0]!, "reactive"), 4));
        Assert.Equal(
            Amount(statement["totals"]![0]!, "amount"),
            ((string[])["energy", "limits", "reactive"]).Sum(part => Amount(statement["totals"]![0]!, part))
        );

        Near([2, 0], (await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}").Is(200))["reactiveKvar"]);
        var controls = PublishedSchemas.Checked(
            XDocument.Parse((await day.Owner.Get($"{day.Market}/csip-aus/{day.Dairy}/controls")).Text)
        );
        Assert.Equal(
            [2000, 0],
            controls.Descendants(Sep + "opModTargetVar").Select(target => (int)target.Element(Sep + "value")!)
        );
        Assert.Equal(
            [true, false],
            controls.Elements().Select(control => control.Element(Sep + "description")?.Value.Contains("vars") == true)
        );
        var adr = PublishedSchemas.Checked(await day.Owner.Get($"{day.Market}/openadr/events/{day.Dairy}").Is(200));
        Assert.Contains("""{"type":"REACTIVE_SETPOINT","values":[2.0]}""", adr.ToJsonString());

        // What the school merely said of itself is in its schedule, and is no order to its devices.
        Assert.Equal(
            [-2, 0],
            (await CsvTable.GetAsync(day.Rival, $"{day.Market}/schedules")).Where("device", "").Numbers("reactiveKvar")
        );
        Assert.DoesNotContain("Var", (await day.Rival.Get($"{day.Market}/csip-aus/{day.School}/controls")).Text);
        await AssertReplaysAsync(day);
    }

    [Fact]
    public async Task Within_envelopes_a_stored_result_keeps_the_shares_that_bound_a_choice_of_vars()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.Operator.Put($"/v1/feeders/{day.Feeder}", FourWires(day)).Is(200);
        await MoveToLatestFeederAsync(day, """{ "preset": "field", "mechanism": "envelopes", "currency": "EUR" }""");
        await day
            .Owner.Put(
                day.DairyBid,
                """{ "netSupplyKw": 25, "curtailableKw": 25, "reactive": { "minKvar": -9, "maxKvar": 9 } }"""
            )
            .Is(201);

        await day.ClearAsync();

        Assert.NotEmpty((await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200))["limits"]!.AsArray());
        await AssertReplaysAsync(day);
    }

    private static decimal Amount(JsonNode entry, string part) =>
        decimal.Parse((string)entry[part]!, CultureInfo.InvariantCulture);

    private static JsonNode FourWires(Day day) =>
        Valley
            .Feeder(day.Feeder)
            .With(
                "lines",
                """
                [
                  { "from": "root", "to": "town", "conductors": "abcn",
                    "rOhmMatrix": [[0.02, 0, 0, 0], [0, 0.02, 0, 0], [0, 0, 0.02, 0], [0, 0, 0, 0.02]],
                    "xOhmMatrix": [[0.01, 0, 0, 0], [0, 0.01, 0, 0], [0, 0, 0.01, 0], [0, 0, 0, 0.01]] },
                  { "from": "town", "to": "field", "conductors": "bn", "rOhmMatrix": [[0.1, 0], [0, 0.1]], "xOhmMatrix": [[0.05, 0], [0, 0.05]] }
                ]
                """
            );

    // A market takes a feeder's latest version when it comes to that feeder.
    private static async Task MoveToLatestFeederAsync(Day day, string rules)
    {
        await day.Operator.Put($"/v1/feeders/{day.Id("aside")}", Valley.Feeder(day.Id("aside"))).Is(201);
        await day.Operator.Put(day.Market, day.Definition.With("feeder", $"\"{day.Id("aside")}\"")).Is(200);
        await day
            .Operator.Put(
                day.Market,
                day.Definition.With("rules", rules).With("upstream", """{ "importPrice": 0.3, "exportPrice": 0.05 }""")
            )
            .Is(200);
    }
}
