using System.Collections.Concurrent;
using Npgsql;
using Testcontainers.PostgreSql;

namespace MarketOperator.Testing;

/// <summary>Empty PostgreSQL databases for tests, on one server for the whole process. All of it is removed at exit.</summary>
public static class Postgres
{
    /// <summary>The environment variable for a connection string whose role may create databases.</summary>
    public const string ServerVariable = "MARKET_OPERATOR_TEST_POSTGRES";

    /// <summary>When this environment variable is "true", having no server is an error and not a reason to skip.</summary>
    public const string RequiredVariable = "MARKET_OPERATOR_TEST_POSTGRES_REQUIRED";

    public const string SkipReason =
        $"No PostgreSQL: set {ServerVariable} to a connection string, start a Docker engine, or install the PostgreSQL server.";

    private static readonly Lazy<Task<string?>> Server = new(StartServerAsync);
    private static readonly ConcurrentQueue<string> Databases = new();
    private static Lazy<Task>? removal;

    /// <summary>The connection string of a new empty database, or null when no PostgreSQL can be had.</summary>
    public static async Task<string?> NewDatabaseAsync()
    {
        if (await Server.Value is not { } server)
            return null;
        var name = $"market_test_{Guid.NewGuid():N}";
        await ExecuteAsync(server, $"CREATE DATABASE {name}");
        Databases.Enqueue(name);

        // A stock server has 100 connections. Two tests at a time, of at most three services with two pools each, take 96.
        return new NpgsqlConnectionStringBuilder(server)
        {
            Database = name,
            MaxPoolSize = 8,
            Timeout = 30,
            ConnectionIdleLifetime = 2,
            ConnectionPruningInterval = 1,
        }.ConnectionString;
    }

    private static async Task<string?> StartServerAsync()
    {
        if (Environment.GetEnvironmentVariable(ServerVariable) is { Length: > 0 } given)
        {
            AtExit(() => DropDatabasesAsync(given));
            return given;
        }

        if (DockerEngine.IsAvailable)
        {
            var container = new PostgreSqlBuilder("postgres:17-alpine").Build();
            AtExit(() => container.DisposeAsync().AsTask());
            await container.StartAsync();
            return container.GetConnectionString();
        }

        if (await PostgresCluster.CreateAsync() is { } cluster)
        {
            AtExit(() => cluster.DisposeAsync().AsTask());
            return cluster.ConnectionString;
        }

        return Environment.GetEnvironmentVariable(RequiredVariable) == "true"
            ? throw new InvalidOperationException(SkipReason)
            : null;
    }

    private static async Task DropDatabasesAsync(string server)
    {
        foreach (var name in Databases)
            await ExecuteAsync(server, $"DROP DATABASE IF EXISTS {name} WITH (FORCE)");
    }

    private static async Task ExecuteAsync(string server, string sql)
    {
        // Unpooled, because Npgsql clears its own pools at exit.
        await using var connection = new NpgsqlConnection(
            new NpgsqlConnectionStringBuilder(server) { Pooling = false }.ConnectionString
        );
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        await command.ExecuteNonQueryAsync();
    }

    private static void AtExit(Func<Task> cleanUp)
    {
        var once = removal = new Lazy<Task>(cleanUp);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => once.Value.GetAwaiter().GetResult();
    }

    /// <summary>Removes it all now, if that has not been done.</summary>
    internal static Task RemoveAsync() => removal?.Value ?? Task.CompletedTask;
}
