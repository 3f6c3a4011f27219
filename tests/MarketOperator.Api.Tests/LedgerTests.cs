using System.Data.Common;
using System.Globalization;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests;

public sealed class LedgerTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task A_market_is_settled_once_with_the_amounts_worked_out_by_hand(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync(Valley.HungrySchoolBid());
        await day.ClearAsync("infeasible");
        await day.Operator.Get($"{day.Market}/ledger").Is(409);
        Assert.Empty((await day.Owner.Get("/v1/statements").Is(200))["items"]!.AsArray());

        await day
            .Operator.Post($"{day.Market}/reopen", $$"""{ "gateClosure": {{day.In(TimeSpan.FromHours(1))}} }""")
            .Is(200);
        await day.Rival.Put(day.SchoolBid, Valley.SchoolBid()).Is(200);
        await day.ClearAsync();
        await day.Service.ClearNowAsync(day.Id("day"));

        // For two hours, 6 kW at 0.38 and 3 kW of the line at 0.32.
        var entries = (await day.Operator.Get($"{day.Market}/ledger").Is(200))["items"];
        Assert.Equal(["aggregator", "aggregator", "rounding"], entries.Each("account"));
        AssertNear([4.56m, -4.56m, 0], entries.Each("energy"));
        AssertNear([-1.92m, 1.92m, 0], entries.Each("limits"));
        AssertNear([2.64m, -2.64m, 0], entries.Each("amount"));
        Assert.Equal(
            (day.Id("owner"), "EUR", "2029-06-01T10:00:00+02:00"),
            (
                (string?)entries![0]!["aggregator"],
                (string?)entries[0]!["currency"],
                (string?)entries[0]!["horizonStart"]
            )
        );
    }

    [Theory, OnBoth]
    public async Task The_upstream_and_the_surplus_have_their_own_accounts(Database database)
    {
        var day = await services.NewDayAsync(database, market =>
        {
            market["rules"]!["mechanism"] = "locational";
            market["upstream"] = JsonNode.Parse("""{ "importPrice": 0.3, "exportPrice": 0.04 }""");
        });
        await day.BidAsync();
        await day.ClearAsync();

        // The school takes 10 kW at 0.30: 6 from the dairy, which gets 0.06, and 4 from the upstream.
        var amounts = await day.Operator.ListAll($"{day.Market}/ledger", "amount");
        Assert.Equal(
            ["aggregator", "aggregator", "upstream", "surplus", "rounding"],
            await day.Operator.ListAll($"{day.Market}/ledger", "account")
        );
        AssertNear([0.72m, -6, 2.4m, 2.88m, 0], amounts);
        Assert.Equal(0, amounts.Sum(Exact));
        Assert.Equal(
            ["0.000000"],
            (await day.Operator.Get($"{day.Market}/ledger?limit=1").Is(200))["totals"].Each("amount")
        );
        Assert.Contains(amounts[3], await day.Operator.ListAll("/v1/statements?account=surplus", "amount"));
    }

    [Theory, OnBoth]
    public async Task An_aggregator_recomputes_its_statement_exactly_from_prices_and_its_own_schedules(
        Database database
    )
    {
        foreach (var mechanism in new[] { "limitTrading", "envelopes", "locational" })
        {
            var day = await services.NewDayAsync(database, market =>
            {
                (market["rules"]!["mechanism"], market["horizon"]!["intervalMinutes"]) = (mechanism, 7);
                market["upstream"] = JsonNode.Parse(
                    """{ "importPrice": [0.31234567, 0.4567891], "exportPrice": 0.0412345 }"""
                );
            });
            await day.BidAsync();
            foreach (var i in Enumerable.Range(1, 5))
            {
                await day.RegisterAsync(day.Id($"home{i}"), "owner", i % 2 == 0 ? "town" : "field");
                await day
                    .Owner.Put(
                        $"{day.Market}/bids/{day.Id($"home{i}")}",
                        Valley
                            .SchoolBid()
                            .With("netSupplyKw", $"{i}2.34567e-1")
                            .With("devices.0.inputs.0.value", "0.11")
                    )
                    .Is(201);
            }

            await day.ClearAsync();

            var prices = await day.Owner.Get($"{day.Market}/prices").Is(200);
            var hours = (double)prices["horizon"]!["intervalMinutes"]! / 60;
            var (energy, limits) = (0m, 0m);
            foreach (
                var (prosumer, node) in (await day.Owner.ListAll($"{day.Market}/bids", "prosumer")).Zip(
                    await day.Owner.ListAll($"{day.Market}/bids", "node")
                )
            )
            {
                var schedule = await day.Owner.Get($"{day.Market}/schedules/{prosumer}").Is(200);
                var price =
                    mechanism == "locational"
                        ? prices["nodes"]!.AsArray().Single(at => (string?)at!["id"] == node)!["price"]
                        : prices["energyPrice"];
                energy += Income(Products(price, schedule["injectionKw"]));
                limits += Income(
                    (schedule["limits"]?.AsArray() ?? [])
                        .Zip(prices["limitPrices"]!.AsArray())
                        .SelectMany(limit => Products(limit.Second!["price"], limit.First!["sold"]))
                );
            }

            var entry = Assert.Single((await day.Owner.Get("/v1/statements").Is(200))["items"]!.AsArray())!;
            Assert.Equal(
                (6, energy, limits, energy + limits),
                (
                    (int)entry["prosumers"]!,
                    Exact($"{entry["energy"]}"),
                    Exact($"{entry["limits"]}"),
                    Exact($"{entry["amount"]}")
                )
            );
            Assert.Equal((true, mechanism == "limitTrading"), (energy != 0, limits != 0));

            static IEnumerable<double> Products(JsonNode? price, JsonNode? quantity) =>
                price.Numbers().Zip(quantity.Numbers(), (a, b) => a * b);
            decimal Income(IEnumerable<double> perHour) =>
                Math.Round(
                    Exact(
                        (hours * perHour.Aggregate(0.0, (sum, term) => sum + term)).ToString(
                            CultureInfo.InvariantCulture
                        )
                    ),
                    6
                );
        }
    }

    [Theory, OnBoth]
    public async Task A_prosumer_that_moves_is_settled_with_the_aggregator_that_bid_for_it(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.RegisterAsync(day.Dairy, "rival", "field");
        await day.ClearAsync();

        AssertNear([2.64m], await day.Owner.ListAll("/v1/statements", "amount"));
        AssertNear([-2.64m], await day.Rival.ListAll("/v1/statements", "amount"));
    }

    [Theory, OnBoth]
    public async Task The_database_itself_refuses_to_change_an_entry(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();
        var before = (await day.Operator.Get($"{day.Market}/ledger")).Text;

        string[] changes =
        [
            "UPDATE ledger_entries SET amount = 1",
            "DELETE FROM ledger_entries",
            database == Database.Postgres
                ? "TRUNCATE ledger_entries"
                : "INSERT OR REPLACE INTO ledger_entries SELECT * FROM ledger_entries",
        ];
        foreach (var sql in changes)
            Assert.Contains(
                "append-only",
                (
                    await Assert.ThrowsAnyAsync<DbException>(() =>
                        day.Service.QueryAsync(db => db.Database.ExecuteSqlRawAsync(sql))
                    )
                ).Message
            );
        Assert.Equal(before, (await day.Operator.Get($"{day.Market}/ledger")).Text);
    }

    [Theory, OnBoth]
    public async Task A_market_too_large_for_the_ledger_fails_with_the_reason_and_keeps_its_envelopes(Database database)
    {
        var day = await services.NewDayAsync(database, market =>
        {
            market["horizon"]!["intervalMinutes"] = 1440;
            market["upstream"] = JsonNode.Parse("""{ "importPrice": 1e9, "exportPrice": 1e9 }""");
        });
        await day
            .Operator.Put($"/v1/prosumers/{day.Dairy}", day.Registration("owner", "root").With("maxExportKw", null))
            .Is(200);
        await day.Owner.Put(day.DairyBid, """{ "netSupplyKw": 1e8 }""").Is(201);

        Assert.Contains("the ledger takes at most 1E+18", (string?)(await day.ClearAsync("failed"))["failure"]);
        await day.Owner.Get($"{day.Market}/envelopes/{day.Dairy}?limits=all").Is(200);
        Assert.Empty(await day.Owner.ListAll("/v1/statements", "amount"));
    }

    private static decimal Exact(string amount) =>
        decimal.Parse(amount, NumberStyles.Float, CultureInfo.InvariantCulture);

    private static void AssertNear(decimal[] expected, List<string> amounts) =>
        Assert.Equal(expected, amounts.Select(Exact), (a, b) => Math.Abs(a - b) <= 0.00001m);
}
