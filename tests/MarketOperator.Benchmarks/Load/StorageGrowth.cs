using System.Data.Common;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Synthetic;
using MarketOperator.Testing;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace MarketOperator.Benchmarks.Load;

/// <summary>What five-minute markets of 300 prosumers add to each database: whole, and once retention has archived them.</summary>
internal static class StorageGrowth
{
    private const int Prosumers = 300;
    private const int PerDay = 288;
    private const int Lookahead = 48;

    public static async Task<bool> RunAsync(int markets)
    {
        await using var cluster = await PostgresCluster.CreateAsync()
            ?? throw new BenchmarkException("The PostgreSQL server is not installed.");
        Console.WriteLine(
            "| Database | Whole, kB a market | Archived, kB | A year, all kept, GB | 7 days kept | 3 days kept |\n|---|---|---|---|---|---|"
        );
        await MeasureAsync("PostgreSQL", cluster.ConnectionString, markets);
        await MeasureAsync("SQLite", "", markets);
        return true;
    }

    private static async Task MeasureAsync(string name, string connectionString, int markets)
    {
        var day = PaperDay.Create(Prosumers, PerDay, PaperDay.DefaultSeed);
        day = day with { Prosumers = [.. day.Prosumers.Select(one => one with { MaxImportKw = one.MaxExportKw })] };
        using var service = new LiveService(connectionString);
        var community = await new Community(service, day, "street").RegisterAsync();
        foreach (var (i, prosumer) in day.Prosumers.Index())
            await community.SendAsync(
                HttpMethod.Put,
                $"/v1/prosumers/{community.IdOf(i)}/standing-bid",
                new
                {
                    timeZone = "UTC",
                    intervalMinutes = 5,
                    carryState = true,
                    bid = Daily(prosumer.Bid),
                }
            );

        // Spread over a day, since limits have prices only in some of it. The first is not measured, and the last is never archived.
        await RollAsync(community, 0);
        var empty = await BytesAsync(connectionString, service);
        for (var n = 1; n <= markets; n++)
            await RollAsync(community, n * (PerDay - 1) / markets);
        var whole = (await BytesAsync(connectionString, service) - empty) / markets;

        using var keeper = new LiveService(
            connectionString,
            service.Folder,
            ("MarketOperator__Retention__Days", "0.00001")
        );
        while (
            (await community.SendAsync(HttpMethod.Get, "/v1/markets?limit=1000"))
                .GetProperty("items")
                .EnumerateArray()
                .Count(market => market.TryGetProperty("archived", out _)) < markets
        )
            await Task.Delay(500);
        await Task.Delay(2000);

        var archived = (await BytesAsync(connectionString, service) - empty) / markets;
        if (connectionString.Length > 0)
            await Console.Error.WriteLineAsync(await LargestTablesAsync(connectionString));
        Console.WriteLine(
            $"| {name} | {whole / 1e3:F0} | {archived / 1e3:F0} | {365 * PerDay * whole / 1e9:F0} | {YearGb(7):F1} | {YearGb(3):F1} |"
        );

        double YearGb(int daysKept) => PerDay * ((365 - daysKept) * archived + daysKept * whole) / 1e9;
    }

    private static Bid Daily(Bid papers) =>
        new()
        {
            NetSupplyKw = papers.NetSupplyKw,
            Devices =
            [
                new Battery
                {
                    Id = "battery",
                    CapacityKwh = 100,
                    InitialKwh = 50,
                    MaxChargeKw = 20,
                    WearCostPerKwh = 0.02,
                    FinalValuePerKwh = 0.15,
                },
            ],
        };

    /// <summary>One market with all that comes with it: a forecast, a state and a reading for each prosumer, and a settlement.</summary>
    private static async Task RollAsync(Community community, int t)
    {
        var (day, random, start) = (
            community.Day,
            new Random(t),
            new DateTimeOffset(2020, 1, 1, 0, 0, 0, TimeSpan.Zero).AddMinutes(5 * t)
        );
        var market = $"/v1/markets/street-rolling-{start:yyyy-MM-dd'T'HHmm}Z";
        var all = Enumerable
            .Range(0, Prosumers)
            .Select(i => (Id: community.IdOf(i), day.Prosumers[i].Bid.NetSupplyKw))
            .ToList();
        foreach (var own in all.Chunk(Community.ProsumersEach))
        {
            await community.SendAsync(
                HttpMethod.Post,
                "/v1/forecasts",
                own.Select(each => new
                {
                    prosumer = each.Id,
                    start,
                    intervalMinutes = 5,
                    netSupplyKw = Enumerable.Range(t, Lookahead).Select(k => Near(each.NetSupplyKw[k % PerDay])),
                })
            );
            await community.SendAsync(
                HttpMethod.Post,
                "/v1/states",
                own.Select(each => new
                {
                    prosumer = each.Id,
                    at = start,
                    devices = new[] { new { id = "battery", storedKwh = Near(50) } },
                })
            );
        }

        await community.SendAsync(
            HttpMethod.Put,
            market,
            new
            {
                feeder = "street",
                horizon = new
                {
                    start,
                    intervalMinutes = 5,
                    intervals = Lookahead,
                    bindingIntervals = 1,
                },
                rules = new { preset = "field", currency = "AUD" },
                upstream = new { importPrice = 0.3, exportPrice = 0.05 },
                gateClosure = DateTimeOffset.UtcNow.AddDays(1),
            }
        );
        await community.ClearAsync(market["/v1/markets/".Length..]);
        await community.SendAsync(
            HttpMethod.Post,
            "/v1/meter-readings",
            all.Select(each => new
            {
                prosumer = each.Id,
                start,
                intervalMinutes = 5,
                injectionKw = new[] { Near(each.NetSupplyKw[t]) },
            })
        );
        await community.SendAsync(HttpMethod.Post, $"{market}/settle");

        double Near(double value) => Math.Round(value * (0.8 + 0.4 * random.NextDouble()), 3);
    }

    private static async Task<string> LargestTablesAsync(string connectionString)
    {
        await using var source = NpgsqlDataSource.Create(connectionString);
        await using var command = source.CreateCommand(
            "SELECT string_agg(relname || ' ' || pg_table_size(relid) / 1000 || '+' || pg_indexes_size(relid) / 1000, ', ' ORDER BY pg_total_relation_size(relid) DESC) FROM pg_stat_user_tables WHERE pg_total_relation_size(relid) > 100000"
        );
        return $"Rows + indexes at the end, kB: {await command.ExecuteScalarAsync()}";
    }

    /// <summary>Without the free space that new rows would take.</summary>
    private static async Task<double> BytesAsync(string connectionString, LiveService service)
    {
        await using DbConnection connection =
            connectionString.Length > 0
                ? new NpgsqlConnection(connectionString)
                : new SqliteConnection($"Data Source={Path.Join(service.Folder, "market.db")};Pooling=False");
        await connection.OpenAsync();
        await using var command = connection.CreateCommand();
        if (connectionString.Length > 0)
        {
            command.CommandText = "VACUUM FULL";
            await command.ExecuteNonQueryAsync();
        }

        command.CommandText =
            connectionString.Length > 0
                ? "SELECT pg_database_size(current_database())"
                : "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        return (long)(await command.ExecuteScalarAsync())!;
    }
}
