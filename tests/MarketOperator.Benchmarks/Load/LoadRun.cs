using MarketOperator.Core.Synthetic;
using MarketOperator.Testing;
using Npgsql;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Puts one replica and a throw-away PostgreSQL under each kind of load in turn.</summary>
internal static class LoadRun
{
    public static readonly string[] Parts = ["bids", "prices", "rush", "memory"];

    public static async Task<bool> RunAsync(string[] parts, int marketsInARow)
    {
        await using var cluster = await DurableClusterAsync();
        using var service = new LiveService(cluster.ConnectionString);
        var large = await new Community(service, PaperDay.Create(300), "large").RegisterAsync();
        Measure.Heading("Load", "Result", "The service's peak memory so far, MB");
        foreach (var part in parts.Distinct())
        {
            Measure.Row(
                part,
                await (
                    part switch
                    {
                        "bids" => Traffic.BidAsync(large, "busy"),
                        "prices" => Traffic.ReadPricesAsync(large, "popular"),
                        "rush" => ManyMarkets.CloseAtOnceAsync(large),
                        _ => ManyMarkets.InARowAsync(
                            await new Community(service, PaperDay.Create(30), "small").RegisterAsync(),
                            service,
                            marketsInARow
                        ),
                    }
                ),
                $"{service.MemoryMb().Peak:F0}"
            );
        }
        return true;
    }

    /// <summary>The tests' cluster does not wait for the disk, and a real one does.</summary>
    public static async Task<PostgresCluster> DurableClusterAsync()
    {
        var cluster = await PostgresCluster.CreateAsync()
            ?? throw new BenchmarkException("PostgreSQL's server binaries are not installed.");
        await using var admin = NpgsqlDataSource.Create(cluster.ConnectionString);
        await admin.CreateCommand("ALTER SYSTEM SET fsync = on").ExecuteNonQueryAsync();
        await admin.CreateCommand("SELECT pg_reload_conf()").ExecuteNonQueryAsync();
        return cluster;
    }
}
