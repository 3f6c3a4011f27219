using System.Globalization;
using MarketOperator.Api.Events;
using MarketOperator.Api.Retention;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests.Rolling;

public sealed class MeteringTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Readings = "/v1/meter-readings";

    [Theory, OnBoth]
    public async Task A_home_without_panels_earns_nothing_by_bidding_export_and_a_revision_posts_the_difference(
        Database database
    )
    {
        var lane = await OpenAsync(database);
        await lane.OpenMarketAsync("noon", 12);
        await lane.ClearAsync("noon", Lane.Fixed(6), Lane.Fixed(-10));
        var (settle, statement) = ($"{lane.Market("noon")}/settle", $"/v1/statements?prosumer={lane.Near}");
        await lane.Operator.Get($"{lane.Market("noon")}/settlement").Is(409);
        await lane.Operator.Post(settle).Faults(422, $"readings/{lane.Near}", $"readings/{lane.Far}");

        await lane.ReadAsync(12, 0, -10);
        Assert.Equal([0.3], (await lane.Operator.Post(settle).Is(200))["imbalancePrice"].Numbers());
        Assert.Equal(1, (int)(await lane.Operator.Post(settle).Is(200))["run"]!);
        Assert.Equal(0, await lane.SumAsync(statement), 5);

        // 4 kW that was bought at 0.30 is not needed, and 2 kW more is sold at 0.05.
        await lane.ReadAsync(12, 12, -10);
        Assert.Equal(1.3 / 6, (double)(await lane.Operator.Post(settle).Is(200))["imbalancePrice"]![0]!, 6);
        var own = await lane.Day.Owner.Get(statement).Is(200);
        Assert.Equal(["0", "1", "2"], own["items"].Each("run"));
        Assert.Equal(["0.000000", "-1.800000", "3.100000"], own["items"].Each("imbalance"));
        Assert.Equal(
            await lane.SumAsync($"/v1/statements?aggregator={lane.Day.Id("owner")}"),
            decimal.Parse((string)own["totals"]![0]!["amount"]!, CultureInfo.InvariantCulture)
        );
        Assert.Equal(0, await lane.SumAsync($"{lane.Market("noon")}/ledger"));
        Assert.Equal(5, (await lane.Day.Owner.Get($"{statement}&format=csv")).Text.Split("\r\n").Length);

        var seen = await lane.Day.Owner.Get($"{lane.Market("noon")}/settlement?run=1").Is(200);
        Assert.Equal([lane.Near], seen["prosumers"].Each("id"));
        Assert.Null(seen["grid"] ?? seen["balancingIncome"]);
        await lane.Day.Rival.Get(statement).Is(404);
        Assert.Equal(
            2,
            await lane.Day.Service.QueryAsync(db =>
                db.Set<EventRow>()
                    .CountAsync(row => row.MarketId == lane.Day.Id("noon") && row.Type == "market.settled")
            )
        );
    }

    [Theory, OnBoth]
    public async Task A_breach_is_charged_refunded_and_reported_with_the_voltage_it_caused(Database database)
    {
        var lane = await OpenAsync(database);
        await lane.OpenMarketAsync(
            "noon",
            12,
            rules: """{ "mechanism": "limitTrading", "currency": "AUD", "breachPrice": 0.5 }"""
        );
        await lane.ClearAsync("noon", Lane.Fixed(-1), """{ "netSupplyKw": 28, "curtailableKw": 28 }""");
        await lane.ReadAsync(12, -1, 26.5);

        // 6 kWh too many, at 0.50 and the 0.05 that they earned.
        var run = await lane.Operator.Post($"{lane.Market("noon")}/settle").Is(200);
        Assert.Equal(
            [-3.3, 3.3],
            run["prosumers"]!.AsArray().Select(each => Math.Round((double)each!["breachIncome"]!, 4))
        );

        var report = await lane
            .Operator.Get($"/v1/feeders/{lane.Feeder}/compliance?from=2029-06-01&to=2029-06-02")
            .Is(200);
        Assert.Equal(
            (1, 1, 0),
            ((int)report["intervals"]!, (int)report["brokenIntervals"]!, (int)report["brokenWhileKept"]!)
        );
        Assert.Equal(
            (1 + Math.Sqrt(1 + 4 * 26.5 * 0.4 / 160)) / 2,
            (double)report["prosumers"]![0]!["highestVoltagePu"]!,
            4
        );
        Assert.Equal(
            0,
            (int)
                (await lane.Operator.Get($"/v1/feeders/{lane.Feeder}/compliance?from=2029-06-02").Is(200))["intervals"]!
        );

        var own = await lane.Day.Rival.Get($"/v1/prosumers/{lane.Far}/compliance").Is(200);
        Assert.Equal(
            (1, 6, null),
            ((int)own["outsideIntervals"]!, Math.Round((double)own["outsideKwh"]!, 4), own["highestVoltagePu"])
        );
    }

    [Fact]
    public async Task In_an_island_the_imbalance_goes_to_losses_and_a_time_is_settled_once()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        await day.BidAsync();
        await day.ClearAsync();
        var school = Lane.Readings(day.School, 8, 30, -7, -6, -6, -6);
        await day.Operator.Post(Readings, new JsonArray(school)).Is(200);
        var run = await day.Operator.Post($"{day.Market}/settle?missing=scheduled").Is(200);
        Assert.Equal("NN", (string?)run["prosumers"]![0]!["quality"]);
        Assert.Contains("losses", await day.Operator.ListAll($"{day.Market}/ledger", "account"));

        var again = $"{day.Market}-again";
        await day.Operator.Put(again, day.Definition).Is(201);
        await day.Operator.Put($"{again}/bids/{day.School}", Valley.SchoolBid()).Is(201);
        await day.Operator.Post($"{again}/clear").Is(202);
        await Eventually.TrueAsync(async () => (string?)(await day.Operator.Get(again).Is(200))["state"] == "cleared");
        Assert.Contains(day.Id("day"), (string?)(await day.Operator.Post($"{again}/settle").Is(409))["detail"]);
    }

    [Fact]
    public async Task An_absent_home_is_reported_and_not_charged()
    {
        var lane = await OpenAsync();
        await lane.OpenMarketAsync("noon", 12, rules: """{ "preset": "field", "currency": "AUD", "breachPrice": 1 }""");
        await lane.ClearAsync("noon", near: Lane.Fixed(-1));
        await lane.ReadAsync(12, -1, 29);
        var far = (await lane.Operator.Post($"{lane.Market("noon")}/settle").Is(200))["prosumers"]![0]!;
        Assert.Equal(
            (true, true, 0, 0),
            (
                (bool)far["absent"]!,
                (double)far["outsideKwh"]! > 7,
                (double)far["breachIncome"]!,
                (double)far["imbalanceIncome"]!
            )
        );
    }

    [Theory, OnBoth]
    public async Task Nem12_is_matched_by_nmi_and_its_flags_and_dates_decide_which_version_counts(Database database)
    {
        var lane = await OpenAsync(database);

        // An NMI with its check digit.
        await lane
            .Operator.Put(
                $"/v1/prosumers/{lane.Near}",
                lane.Registration("owner", "near").With("nmi", "\"qaaavzzzzz3\"")
            )
            .Is(200);
        await lane
            .Operator.Put($"/v1/prosumers/{lane.Far}", lane.Registration("rival", "far").With("nmi", "\"QAAAVZZZZZ\""))
            .Faults(422, "$.nmi");
        await lane.OpenMarketAsync("noon", 2);
        await lane.ClearAsync("noon", near: Lane.Fixed(0));

        Assert.Equal((2.0, "E"), await SettleAsync(Nem12(1.5, "E52", "20290603000000")));
        Assert.Equal((3.0, null), await SettleAsync(Nem12(2, "A", "20290602000000")));
        Assert.Equal((5.0, "S"), await SettleAsync(Nem12(3, "S14", "20290605000000")));
        Assert.Equal((5.0, "S"), await SettleAsync(Nem12(4, "A", "20290604000000")));
        Assert.Equal((5.0, "S"), await SettleAsync(Nem12(4.5, "E52", "20290609000000")));
        await SettleAsync(Nem12(4.5, "E52", "20290609000000"));
        Assert.Equal(5, (await lane.Day.Owner.ListAll($"/v1/prosumers/{lane.Near}/meter-readings", "id")).Count);
        Assert.Equal(3, (int)(await lane.Operator.Get(lane.Market("noon")).Is(200))["settlementRuns"]!);

        async Task<(double, string?)> SettleAsync(string file)
        {
            await lane.Operator.Post(Readings, file).Is(200);
            var settled = (await lane.Operator.Post($"{lane.Market("noon")}/settle").Is(200))["prosumers"]![0]!;
            return ((double)settled["meteredKw"]![0]!, (string?)settled["quality"]);
        }
    }

    [Fact]
    public async Task Readings_that_cannot_be_trusted_are_refused_whole()
    {
        var lane = await OpenAsync();
        await lane
            .Operator.Put($"/v1/prosumers/{lane.Far}", lane.Registration("rival", "far").With("nmi", "\"6001234567\""))
            .Is(200);
        await lane.OpenMarketAsync("noon", 12);
        await lane.ClearAsync("noon", near: Lane.Fixed(0));
        var before = await lane.Day.Service.ContentsAsync();
        var (file, table) = (
            Nem12(1, "A", "", "6001234567"),
            $"nmi,interval start,net export (kW),quality\n6001234567,{Lane.At(0)},1,A\n6001234567,{Lane.At(1)},2,Estimated\n6001234567,{Lane.At(2)},1,A\n6001234567,{Lane.At(4)},3,A\n"
        );
        (object Body, string Says)[] refused =
        [
            (With(Lane.Readings("nobody", 0, 60, 1)), "no prosumer 'nobody'"),
            (With(Lane.Readings(lane.Near, 0, 60, 4200)), "Check the unit"),
            (With(Lane.Readings(lane.Near, 12, 120, 1)), "longer than the 60 minutes"),
            (With(Lane.Readings(lane.Far, 3, 60, 1)), "has a gap"),
            (With(Lane.Readings(lane.Far, 0.5, 60, 1)), "has a duplicate"),
            (With(Lane.Readings(lane.Near, 0, 60, 1).With("injectionKw", "[1, null]")), "injectionKw[1]"),
            (Nem12(1, "A", "", "6009999999"), "No prosumer is registered with the meter '6009999999'"),
            (Nem12(1, "N", "", "6001234567"), "no reading"),
            (file.Replace("KWH", "KVARH", StringComparison.Ordinal), "its unit is"),
            (string.Join('\n', file.Split('\n').Where((_, line) => line is not (3 or 4))), "has the channel B1"),
            (table, "has a gap"),
        ];
        foreach (var (body, says) in refused)
            Assert.Contains(says, (string?)(await lane.Operator.Post(Readings, body).Is(422))["detail"]);
        await lane.Operator.Post($"{Readings}?dryRun=true", file).Is(200);
        Assert.Equal(before, await lane.Day.Service.ContentsAsync());

        await lane.Operator.Post($"{Readings}?gaps=allow", table).Is(200);
        Assert.Equal(
            "AEA",
            (string?)
                (await lane.Operator.Get($"/v1/prosumers/{lane.Far}/meter-readings").Is(200))["items"]![0]!["quality"]
        );

        JsonArray With(JsonNode second) => new(Lane.Readings(lane.Far, 0, 60, 1), second);
    }

    [Fact]
    public async Task A_prosumer_that_moves_leaves_its_readings_and_its_statement_with_its_old_aggregator()
    {
        var lane = await OpenAsync();
        await lane.OpenMarketAsync("noon", 12);
        await lane.ClearAsync("noon", near: Lane.Fixed(-2));
        await lane.Operator.Put($"/v1/prosumers/{lane.Near}", lane.Registration("rival", "near")).Is(200);
        await lane.ReadAsync(12, -3, 0);
        await lane.Operator.Post($"{lane.Market("noon")}/settle").Is(200);

        foreach (
            var (path, field, count) in new[]
            {
                ($"/v1/prosumers/{lane.Near}/meter-readings", "id", 1),
                ($"/v1/statements?prosumer={lane.Near}", "amount", 2),
            }
        )
            Assert.Equal(
                (count, 0),
                ((await lane.Day.Owner.ListAll(path, field)).Count, (await lane.Day.Rival.ListAll(path, field)).Count)
            );
    }

    [Theory, OnBoth]
    public async Task Retention_drops_a_rolling_markets_detail_and_keeps_its_money(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store, new() { ["MarketOperator:Retention:Days"] = "2" });
        var lane = await Lane.OpenAsync(service);
        foreach (
            var (name, hour, binding) in new (string, int, int?)[] { ("whole", 0, null), ("old", 2, 1), ("last", 3, 1) }
        )
        {
            await lane.OpenMarketAsync(name, hour, hours: 2, binding);
            await lane.ClearAsync(name, Lane.Fixed(-1), """{ "netSupplyKw": 28, "curtailableKw": 28 }""");
        }

        await lane.ReadAsync(2, -2, 21);
        var old = lane.Market("old");
        await lane.Operator.Post($"{old}/settle").Is(200);
        string[] kept =
        [
            $"{old}/binding",
            $"{old}/settlement",
            $"{old}/settlement/case",
            $"{old}/ledger",
            $"{lane.Market("whole")}/result",
            $"{lane.Market("last")}/result",
            $"/v1/statements?prosumer={lane.Far}",
            $"/v1/prosumers/{lane.Far}/envelope?at={Lane.At(2)}",
        ];
        var before = await ReadAllAsync();

        service.Clock.Advance(TimeSpan.FromDays(3));
        service.Services.GetRequiredService<Archiver>().Wake();
        await Eventually.TrueAsync(async () => (await lane.Operator.Get(old).Is(200))["archived"] is not null);
        Assert.Equal(before, await ReadAllAsync());
        foreach (var gone in (string[])["result", "case", "prices", "bids", "envelopes", $"schedules/{lane.Far}"])
            await lane.Operator.Get($"{old}/{gone}").Is(410);
        Assert.False(await service.QueryAsync(db => db.Bids.AnyAsync(bid => bid.MarketId == lane.Day.Id("old"))));

        await lane.ReadAsync(2, -1, 20.5);
        await lane.Operator.Post($"{old}/settle").Is(200);
        Assert.Equal(0, await lane.SumAsync($"/v1/statements?prosumer={lane.Far}", "breach"));

        async Task<List<string>> ReadAllAsync() =>
            await kept.ToAsyncEnumerable()
                .Select(
                    async (string path, CancellationToken _) => (await lane.Operator.Get(path).Is(200)).ToJsonString()
                )
                .ToListAsync();
    }

    /// <summary>A day on which a meter imports 0.5 kWh in each half-hour, and exports so much.</summary>
    private static string Nem12(double exportKwh, string quality, string updated, string nmi = "QAAAVZZZZZ") =>
        $"""
            100,NEM12,202906020000,MDP,NETWORK
            200,{nmi},E1B1,1,E1,N1,M1,KWH,30,
            300,20290601,{string.Join(',', Enumerable.Repeat("0.5", 48))},{quality},,,{updated},
            200,{nmi},E1B1,2,B1,N2,M1,KWH,30,
            300,20290601,{string.Join(
                ',',
                Enumerable.Repeat(exportKwh.ToString(CultureInfo.InvariantCulture), 48)
            )},{quality},,,{updated},
            900
            """;

    private async Task<Lane> OpenAsync(Database database = Database.Sqlite) =>
        await Lane.OpenAsync(await services.OnAsync(database));
}
