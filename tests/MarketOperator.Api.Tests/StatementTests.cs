using System.Globalization;
using MarketOperator.Api.Ledger;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Api.Tests;

public sealed class StatementTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Statements = "/v1/statements";

    [Theory, OnBoth]
    public async Task A_statement_covers_a_period_and_totals_each_currency(Database database)
    {
        var day = await services.NewDayAsync(database);
        await SettleAsync(day, "d", "2031-01-31T23:30:00-08:00", "EUR");
        await SettleAsync(day, "a", "2030-12-31T23:00:00+11:00", "EUR");
        await SettleAsync(day, "c", "2031-02-01T00:00:00+11:00", "AUD");
        await SettleAsync(day, "b", "2031-01-01T00:00:00+11:00", "eur");

        Assert.Equal("abcd", await MarketsAsync(""));
        Assert.Equal("bd", await MarketsAsync("from=2031-01-01&to=2031-02-01"));
        Assert.Equal("b", await MarketsAsync("from=2031-01-01T00:00:00+11:00&to=2031-02-01T00:00%2B11:00"));
        Assert.Equal("cd", await MarketsAsync("from=2031-01-01T00:00:00Z"));
        Assert.Equal("abcd", await MarketsAsync("from=0001-01-01&to=9999-12-31"));
        Assert.Equal("", await MarketsAsync("to=2020-01-01"));

        var (whole, first) = (
            await day.Owner.Get(Statements).Is(200),
            await day.Owner.Get($"{Statements}?limit=1").Is(200)
        );
        var amount = decimal.Parse(whole["items"].Each("amount")[0], CultureInfo.InvariantCulture);
        Assert.Equal(["AUD", "EUR"], whole["totals"].Each("currency"));
        Assert.Equal(["1", "3"], whole["totals"].Each("entries"));
        Assert.Equal([Money.Format(amount), Money.Format(3 * amount)], whole["totals"].Each("amount"));
        Assert.Equal(whole["totals"]!.ToJsonString(), first["totals"]!.ToJsonString());
        Assert.Equal(
            whole.ToJsonString(),
            (await day.Operator.Get($"{Statements}?aggregator={day.Id("owner")}").Is(200)).ToJsonString()
        );

        async Task<string> MarketsAsync(string query) =>
            string.Concat((await day.Owner.ListAll($"{Statements}?{query}", "market")).Select(id => id[0]));
    }

    [Theory, OnBoth]
    public async Task An_aggregator_reads_only_its_own_and_a_bad_query_is_told_why(Database database)
    {
        var day = await services.NewDayAsync(database);
        await day.BidAsync();
        await day.ClearAsync();

        Assert.Equal([day.Id("rival")], await day.Rival.ListAll(Statements, "aggregator"));
        Assert.DoesNotContain(day.Id("owner"), (await day.Rival.Get($"{Statements}?format=csv")).Text);
        await day.Rival.Get($"{Statements}?aggregator={day.Id("owner")}").Is(404);
        await day.Rival.Get($"{Statements}?account=rounding").Is(403);
        await day.Rival.Get($"{day.Market}/ledger").Is(403);
        await day.Operator.Get($"{Statements}?aggregator=nobody").Is(404);
        string[] queries =
        [
            "from=01/02/2031",
            "from=",
            "to=2031-01-01T00:00:00",
            "to=2031-01-01&from=2031-01-02",
            "account=bank",
            "format=xlsx",
            "limit=5&format=csv",
            "cursor=!",
            "aggregator=%00",
            "aggregator=any&account=upstream",
        ];
        foreach (var query in queries)
            await day.Operator.Get($"{Statements}?{query}").Faults(422, $"?{query.Split('=')[0]}");
    }

    [Theory, OnBoth]
    public async Task In_csv_no_id_is_a_formula_and_a_negative_amount_stays_a_number(Database database)
    {
        var day = await services.NewDayAsync(database);
        foreach (var name in new[] { "=1+1", "b;@A1", "c, \"Süd\"" })
            await SettleAsync(day, name, "2031-01-01T00:00:00+11:00", "EUR");

        var reply = await day.Rival.Get(Statements, ("Accept", "text/csv"));

        var entry = (await day.Rival.Get(Statements).Is(200))["items"]![0]!;
        var rest =
            $"2031-01-01T00:00:00+11:00,aggregator,{day.Id("rival")},EUR,1,{entry["energy"]},{entry["limits"]},{entry["amount"]},{entry["postedAt"]},0.000000,0.000000,0.000000,0,";
        Assert.StartsWith("-2.6", (string?)entry["amount"]);
        Assert.Equal("text/csv", reply.MediaType);
        Assert.Equal(
            [
                "market,horizonStart,account,aggregator,currency,prosumers,energy,limits,amount,postedAt,reactive,imbalance,breach,run,prosumer",
                $"\"'=1+1{day.Id("")}\",{rest}",
                $"b;'@A1{day.Id("")},{rest}",
                $"\"c, \"\"Süd\"\"{day.Id("")}\",{rest}",
                "",
            ],
            reply.Text.Split("\r\n")
        );
    }

    [Theory, OnBoth]
    public async Task A_long_statement_loses_no_entry_and_no_digit(Database database)
    {
        const decimal amount = 123_456_789_012_345.678901m;
        const int count = StatementCsv.BatchSize + 1;
        var day = await services.NewDayAsync(database, market => market["horizon"]!["start"] = "2040-01-01T00:00:00Z");
        await day.BidAsync();
        await day.ClearAsync();
        await day.Service.QueryAsync(async db =>
        {
            var marketCase = Storage.Stored.Read<Core.Cases.MarketCase>(
                System.Text.Encoding.UTF8.GetBytes((await day.Operator.Get($"{day.Market}/case")).Text)
            );
            marketCase = marketCase with { Rules = marketCase.Rules with { Currency = "XTS" } };
            db.AddRange(
                Enumerable
                    .Range(0, count)
                    .Select(i =>
                        EntryRow.Of(
                            day.Id("day"),
                            new(marketCase.Horizon, marketCase.Rules),
                            run: 0,
                            new(Account.Aggregator, $"firm{i}", 1, amount, 0, amount),
                            DateTimeOffset.UnixEpoch
                        )
                    )
            );
            return await db.SaveChangesAsync();
        });

        var lines = (await day.Operator.Get($"{Statements}?from=2040-01-01&format=csv"))
            .Text.Split("\r\n")
            .Where(line => line.Contains(",XTS,", StringComparison.Ordinal))
            .ToList();
        Assert.Equal((count, count), (lines.Count, lines.Distinct().Count()));
        Assert.All(lines, line => Assert.Contains(",123456789012345.678901,", line));
        Assert.Equal(
            Money.Format(count * amount),
            (await day.Operator.Get($"{Statements}?from=2040-01-01").Is(200))["totals"].Each("amount")[^1]
        );
    }

    private static async Task SettleAsync(Day day, string name, string start, string currency)
    {
        var market = $"/v1/markets/{Uri.EscapeDataString(day.Id(name))}";
        await day
            .Operator.Put(
                market,
                day.Definition.With("horizon.start", $"\"{start}\"").With("rules.currency", $"\"{currency}\"")
            )
            .Is(201);
        await day.Owner.Put($"{market}/bids/{day.Dairy}", Valley.DairyBid()).Is(201);
        await day.Rival.Put($"{market}/bids/{day.School}", Valley.SchoolBid()).Is(201);
        await day.Operator.Post($"{market}/clear").Is(202);
        await day.Service.ClearNowAsync(day.Id(name));
    }
}
