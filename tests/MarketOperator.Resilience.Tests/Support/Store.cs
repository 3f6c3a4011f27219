using System.Data.Common;
using MarketOperator.Testing;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace MarketOperator.Resilience.Tests.Support;

/// <summary>An empty database that outlives the processes started on it: a PostgreSQL server of its own, or a folder for the embedded file.</summary>
internal sealed class Store(PostgresCluster? cluster, PgBouncer? pooler = null) : IAsyncDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("market-resilience-");

    public PostgresCluster Cluster => cluster!;

    public Dictionary<string, string> Settings =>
        new()
        {
            ["MarketOperator__DataDirectory"] = folder.FullName,
            ["ConnectionStrings__Market"] = pooler?.ConnectionString ?? cluster?.ConnectionString ?? "",
        };

    /// <param name="poolMode">Puts PgBouncer in this mode before the server.</param>
    public static async Task<Store> PostgresAsync(string? poolMode = null)
    {
        var cluster = await PostgresCluster.CreateAsync();
        Assert.SkipWhen(cluster is null, "The PostgreSQL server is not installed.");
        var pooler = poolMode is null ? null : await PgBouncer.StartAsync(cluster.ConnectionString, poolMode);
        if (poolMode is not null && pooler is null)
        {
            await cluster.DisposeAsync();
            Assert.Skip(PgBouncer.SkipReason);
        }

        return new Store(cluster, pooler);
    }

    /// <summary>The API shows only a market's last result, so a second one can be seen only here.</summary>
    public async Task<long> CountAsync(string table)
    {
        await using var connection = await ExecuteAsync("SELECT 1");
        await using var command = connection.CreateCommand();
        command.CommandText = $"SELECT count(*) FROM {table}";
        return (long)(await command.ExecuteScalarAsync())!;
    }

    /// <summary>Until it is disposed, a publishing transaction waits with its result and its ledger entries half written.</summary>
    public Task<DbConnection> HoldUpPublishingAsync() =>
        ExecuteAsync("BEGIN; LOCK TABLE prosumer_results IN SHARE MODE");

    public async ValueTask DisposeAsync()
    {
        folder.Delete(recursive: true);
        pooler?.Dispose();
        if (cluster is not null)
            await cluster.DisposeAsync();
    }

    private async Task<DbConnection> ExecuteAsync(string sql)
    {
        DbConnection connection = cluster is null
            ? new SqliteConnection($"Data Source={Path.Join(folder.FullName, "market.db")};Mode=ReadOnly;Pooling=False")
            : new NpgsqlConnection($"{cluster.ConnectionString};Pooling=False");
        await connection.OpenAsync();
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        await command.ExecuteNonQueryAsync();
        return connection;
    }
}
