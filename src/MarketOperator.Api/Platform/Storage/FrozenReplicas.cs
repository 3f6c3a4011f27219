using System.Data.Common;
using MarketOperator.Api.Hosting;
using Npgsql;

namespace MarketOperator.Api.Storage;

/// <summary>
/// Ends the transactions of a replica that has fallen silent while others wait for its locks. A timeout on the server would not do:
/// none runs while a batch is half sent, and each of the replica's sessions that queue for a lock would use it up in turn.
/// </summary>
internal sealed partial class FrozenReplicas(PostgresAddress postgres, ILogger<FrozenReplicas> logger)
    : PollingService(TimeSpan.FromSeconds(2), logger)
{
    // Three missed keepalives, and less than a waiting request's command timeout.
    private const int SilentSeconds = 10;

    private static readonly string Sql = $"""
        WITH ours AS MATERIALIZED (
          SELECT pid, substring(application_name FROM '{PostgresAddress.TagPattern}') AS replica, wait_event_type, state_change
          FROM pg_stat_activity
          WHERE datname = current_database() AND usename = session_user AND xact_start IS NOT NULL AND pid <> pg_backend_pid()),
        frozen AS MATERIALIZED (
          SELECT replica FROM ours AS holder
          WHERE wait_event_type = 'Client' AND state_change < now() - interval '{SilentSeconds} s'
            AND EXISTS (SELECT FROM ours WHERE wait_event_type = 'Lock' AND holder.pid = ANY (pg_blocking_pids(pid))))
        SELECT count(pg_terminate_backend(pid)) FROM ours WHERE replica IN (SELECT replica FROM frozen)
        """;

    private readonly ILogger log = logger;

    protected override async Task StepAsync(CancellationToken ct)
    {
        if (postgres.Scheduler is not { } address)
            return;
        try
        {
            await using var connection = new NpgsqlConnection(address);
            await connection.OpenAsync(ct);
            await using var command = new NpgsqlCommand(Sql, connection);
            if (await command.ExecuteScalarAsync(ct) is long ended and > 0)
                LogEnded(log, SilentSeconds, ended);
        }
        catch (Exception error)
            when (Outage.Is(error) || error is DbException { SqlState: PostgresErrorCodes.InvalidCatalogName })
        {
            // The watch and the migrator tell of these.
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "A replica held a lock in silence for {Seconds} s, so its {Transactions} transactions were rolled back"
    )]
    private static partial void LogEnded(ILogger logger, int seconds, long transactions);
}
