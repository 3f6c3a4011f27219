using System.Security.Cryptography;
using System.Text;

namespace MarketOperator.Api.Tests;

public sealed class ResultTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task A_day_runs_from_bids_to_the_prices_worked_out_by_hand(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.Owner.Get($"{day.Market}/prices").Is(409);
        await day.ClearAsync();

        var prices = await day.Owner.Get($"{day.Market}/prices").Is(200);
        Assert.Equal(
            ("EUR", "2029-06-01T10:00:00+02:00"),
            ((string?)prices["currency"], (string?)prices["horizon"]!["start"])
        );
        Assert.Equal(0.38, prices["energyPrice"].Numbers()[1], 1e-6);
        Assert.Equal(["flowUp:field"], prices["limitPrices"].Each("constraint"));
        Assert.Equal(0.32, prices["limitPrices"]![0]!["price"].Numbers()[0], 1e-6);
        Assert.Equal(0.06, prices["nodes"]![2]!["price"].Numbers()[0], 1e-6);

        // The dairy holds half of the line and buys the other 3 kW from the school.
        var dairy = await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200);
        Assert.Equal(6, dairy["injectionKw"].Numbers()[0], 1e-5);
        Assert.Equal(2 * 6 * 0.38, (double)dairy["energyIncome"]!, 1e-5);
        Assert.Equal(2 * -3 * 0.32, (double)dairy["limitIncome"]!, 1e-5);

        var envelope = await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}").Is(200);
        Assert.Equal(3, envelope["allocatedEnvelope"]!["maxKw"].Numbers()[0], 1e-9);
        Assert.Equal(6, envelope["envelope"]!["maxKw"].Numbers()[0], 1e-5);
        Assert.Equal(["prosumer", "envelope", "allocatedEnvelope"], envelope.AsObject().Select(field => field.Key));
        Assert.True((bool)(await day.Operator.Get($"{day.Market}/audit").Is(200))["passed"]!);
    }

    [Theory, OnBoth]
    public async Task A_stored_result_is_the_study_of_its_case_to_the_last_bit(Database database)
    {
        foreach (
            var (mechanism, policy) in new[]
            {
                ("limitTrading", "equal"),
                ("limitTrading", "maxExport"),
                ("envelopes", "fairExport"),
                ("locational", "equal"),
            }
        )
        {
            var day = await services.NewDayAsync(database, market =>
            {
                (market["rules"]!["mechanism"], market["rules"]!["envelopePolicy"]) = (mechanism, policy);
                market["upstream"] = JsonNode.Parse("""{ "importPrice": [0.3, 0.45], "exportPrice": 0.04 }""");
                market["background"] = JsonNode.Parse(
                    """[ { "node": "field", "loadKw": [0.1, 0.7], "loadKvar": 0.2 } ]"""
                );
            });
            await day.BidAsync(Valley.SchoolBid().With("reactiveKvar", "[-1.1, 0.3]"));
            await day.ClearAsync();

            var cleared = await day.Operator.Get($"{day.Market}/case").Is(200);
            var study = await day.Operator.Post("/v1/studies", cleared).Is(200);
            var stored = await day.Operator.Get($"{day.Market}/result").Is(200);
            Assert.Equal(
                study.With("solver.seconds", null).ToJsonString(),
                stored.With("solver.seconds", null).With("caseHash", null).ToJsonString()
            );
            Assert.Equal(await HashOfCaseAsync(day), (string?)stored["caseHash"]);
            Assert.Equal(
                study["prosumers"]![1]!.ToJsonString(),
                (await day.Rival.Get($"{day.Market}/schedules/{day.School}").Is(200)).ToJsonString()
            );
            var brief = stored
                .With("prosumers", null)
                .With("ac.schedule.nodes", null)
                .With("ac.envelopeMin.nodes", null)
                .With("ac.envelopeMax.nodes", null);
            Assert.Equal(
                brief.ToJsonString(),
                (await day.Operator.Get($"{day.Market}/result?detail=prices").Is(200)).ToJsonString()
            );
            Assert.Equal(-1.1, (double)cleared["prosumers"]![1]!["bid"]!["reactiveKvar"]![0]!);
            Assert.Equal(0.7, (double)cleared["background"]![0]!["loadKw"]![1]!);
        }
    }

    [Theory, OnBoth]
    public async Task All_limits_cover_every_constraint_and_their_trades_balance(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();

        var items = (await day.Operator.Get($"{day.Market}/envelopes?limits=all").Is(200))["items"]!;
        var (dairy, school) = (items[0]!["limits"]!.AsArray(), items[1]!["limits"]!.AsArray());
        Assert.Equal(
            [
                "flowDown:field",
                "flowUp:field",
                "voltageMax:field",
                "voltageMax:town",
                "voltageMin:field",
                "voltageMin:town",
            ],
            dairy.Each("constraint").Order(StringComparer.Ordinal)
        );
        Assert.All(dairy.Zip(school), pair =>
            Assert.Equal(0, pair.First!["sold"].Numbers()[0] + pair.Second!["sold"].Numbers()[0], 1e-7)
        );
        var priced = (await day.Owner.Get($"{day.Market}/schedules/{day.Dairy}").Is(200))["limits"]![0]!;
        Assert.Contains(priced.ToJsonString(), dairy.Select(limit => limit!.ToJsonString()));
        await day.Operator.Get($"{day.Market}/envelopes?limits=some").Faults(422, "?limits");
    }

    [Theory, OnBoth]
    public async Task An_unbounded_envelope_comes_back_as_null(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day
            .Operator.Put(
                $"/v1/prosumers/{day.School}",
                day.Registration("rival", "root").With("maxExportKw", null).With("maxImportKw", null)
            )
            .Is(200);
        await day.BidAsync();
        await day.ClearAsync();

        var envelope = await day.Rival.Get($"{day.Market}/envelopes/{day.School}?limits=all").Is(200);
        Assert.Equal("""{"minKw":[null,null],"maxKw":[null,null]}""", envelope["envelope"]!.ToJsonString());
        Assert.All(envelope["limits"]!.AsArray(), limit =>
            Assert.All(limit!["sold"].Numbers(), sold => Assert.True(double.IsFinite(sold)))
        );
    }

    [Theory, OnBoth]
    public async Task A_prosumer_without_a_bid_gets_no_share_and_is_listed_as_missing(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.RegisterAsync(day.Id("silent"), "owner", "field");
        await day.BidAsync();
        await day.ClearAsync();
        await day.RegisterAsync(day.Id("late"), "owner", "field");

        Assert.Equal([day.Id("silent")], (await day.Operator.Get(day.Market).Is(200))["missing"].Texts());
        Assert.Equal([day.Id("silent")], (await day.Owner.Get(day.Market).Is(200))["missing"].Texts());
        Assert.Empty((await day.Rival.Get(day.Market).Is(200))["missing"].Texts());
        await day.Owner.Get($"{day.Market}/envelopes/{day.Id("silent")}").Is(404);
        Assert.Equal(
            3,
            (await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}").Is(200))["allocatedEnvelope"]!
                ["maxKw"]
                .Numbers()[0],
            1e-9
        );
    }

    [Theory, OnBoth]
    public async Task An_infeasible_market_publishes_allocated_envelopes_and_no_prices(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync(Valley.HungrySchoolBid());
        var market = await day.ClearAsync("infeasible");

        Assert.Contains(market["diagnosis"]!.AsArray(), cause =>
            (string?)cause!["constraint"] == "flowUp:field" && (int?)cause["interval"] == 1
        );
        foreach (var route in new[] { "prices", "audit", $"schedules/{day.Dairy}" })
            await day.Operator.Get($"{day.Market}/{route}").Is(409);
        var result = await day.Operator.Get($"{day.Market}/result").Is(200);
        Assert.Equal(("infeasible", null), ((string?)result["status"], result["energyPrice"]));
        Assert.Equal(await HashOfCaseAsync(day), (string?)result["caseHash"]);

        var envelope = await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}?limits=all").Is(200);
        Assert.Equal([3, 3], envelope["envelope"]!["maxKw"].Numbers());
        Assert.Equal([3, 3], envelope["allocatedEnvelope"]!["maxKw"].Numbers());
        Assert.Empty(envelope["unsafeIntervals"].Numbers());
    }

    [Theory, OnBoth]
    public async Task Envelopes_say_in_which_intervals_they_guarantee_nothing(Database database)
    {
        // In interval 1 the background overloads the line by more than the dairy's connection could relieve.
        var day = await services.NewDayAsync(database, market =>
            market["background"] = JsonNode.Parse("""[ { "node": "field", "loadKw": [0, 40] } ]""")
        );
        await day.BidAsync();
        await day.ClearAsync("infeasible");

        Assert.Equal(
            [1],
            (await day.Rival.Get($"{day.Market}/envelopes/{day.School}").Is(200))["unsafeIntervals"].Numbers()
        );
    }

    private static async Task<string> HashOfCaseAsync(Day day) =>
        Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes((await day.Operator.Get($"{day.Market}/case")).Text))
        );
}
