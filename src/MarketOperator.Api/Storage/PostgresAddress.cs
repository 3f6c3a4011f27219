using Npgsql;

namespace MarketOperator.Api.Storage;

/// <summary>The configured connection string, with what it leaves unsaid chosen so that nobody waits long for a machine that is gone.</summary>
internal sealed class PostgresAddress(IConfiguration configuration)
{
    // The server drops a client that has vanished, and so frees its locks, after 19 s instead of two hours.
    private const string ServerKeepalive =
        "-c tcp_keepalives_idle=10 -c tcp_keepalives_interval=3 -c tcp_keepalives_count=3";

    /// <summary>Null in the embedded mode.</summary>
    public string? Main { get; } =
        Complete(configuration, "market-operator", poolSize: 32, idleInTransactionSeconds: 300);

    /// <summary>A pool of its own, so that a worker that is busy with requests is not taken for dead.</summary>
    public string? Scheduler { get; } =
        Complete(configuration, "market-operator-scheduler", poolSize: 6, idleInTransactionSeconds: 15);

    private static string? Complete(
        IConfiguration configuration,
        string application,
        int poolSize,
        int idleInTransactionSeconds
    )
    {
        if (configuration.GetConnectionString("Market") is not { Length: > 0 } given)
            return null;
        var complete = new NpgsqlConnectionStringBuilder
        {
            ApplicationName = application,
            MaxPoolSize = Math.Max(poolSize, new NpgsqlConnectionStringBuilder(given).MinPoolSize),
            Timeout = 5,
            CommandTimeout = 15,
            TcpKeepAlive = true,
            TcpKeepAliveTime = 10,
            TcpKeepAliveInterval = 3,
            Options = $"{ServerKeepalive} -c idle_in_transaction_session_timeout={idleInTransactionSeconds}s",
        };
        foreach (var (key, value) in new NpgsqlConnectionStringBuilder(given))
            complete[key] = value;

        // A name that differs is what keeps the pools apart.
        if (complete.ApplicationName != application)
            complete.ApplicationName += $" {application}";
        return complete.ConnectionString;
    }
}
