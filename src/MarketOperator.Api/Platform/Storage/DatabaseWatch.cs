using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Npgsql;

namespace MarketOperator.Api.Storage;

/// <summary>Asks the database every second. It thereby meets the connections that a restart has broken before a request does.</summary>
internal sealed partial class DatabaseWatch(IServiceScopeFactory scopes, Disk disk, ILogger<DatabaseWatch> logger)
    : BackgroundService,
        IHealthCheck
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReadinessPatience = TimeSpan.FromSeconds(4);

    // A primary, too, can be made read-only, as hosts do when its disk runs low.
    private const string IsReadOnly = "SELECT pg_is_in_recovery() OR current_setting('transaction_read_only')::boolean";

    private volatile bool isDown;

    /// <summary>For background work that met an outage: waits a moment, and then for as long as the outage lasts.</summary>
    public async Task SitOutAsync(Exception outage, CancellationToken ct)
    {
        disk.Note(outage);
        await Task.Delay(Pause, ct);
        while (isDown)
            await Task.Delay(Pause / 10, ct);
    }

    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        var asking = AskAsync(cancellationToken);
        return
            await Task.WhenAny(asking, Task.Delay(ReadinessPatience, cancellationToken)) == asking
            && await asking is null
            ? HealthCheckResult.Healthy()
            : HealthCheckResult.Unhealthy("The database does not answer.");
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (var wasFull = false; ; )
        {
            await Task.Delay(Pause, stoppingToken);
            var refusal = disk.Refusal;
            if (refusal is not null && !wasFull)
                LogFull(refusal);
            else if (refusal is null && wasFull)
                LogRoom();
            wasFull = refusal is not null;

            var error = await AskAsync(stoppingToken);
            stoppingToken.ThrowIfCancellationRequested();
            if (error is not null && !isDown)
                LogDown(error.Message);
            else if (error is null && isDown)
                LogUp();
            isDown = error is not null;
        }
    }

    // Past Entity Framework, which would log a stack trace for every failure.
    private async Task<Exception?> AskAsync(CancellationToken ct)
    {
        try
        {
            await using var scope = scopes.CreateAsyncScope();
            var connection = scope.ServiceProvider.GetRequiredService<MarketDb>().Database.GetDbConnection();
            await connection.OpenAsync(ct);
            await using var command = connection.CreateCommand();
            command.CommandText = connection is NpgsqlConnection ? IsReadOnly : "SELECT 0 FROM markets LIMIT 1";
            if (await command.ExecuteScalarAsync(ct) is not true)
                return null;

            // After a failover, new connections may find the new primary.
            NpgsqlConnection.ClearPool((NpgsqlConnection)connection);
            return new InvalidOperationException("The server is a standby or read-only, and takes no writes.");
        }
        catch (Exception error)
        {
            return error;
        }
    }

    [LoggerMessage(LogLevel.Error, "The database cannot be reached, so requests get 503 and clearings wait: {Reason}")]
    private partial void LogDown(string reason);

    [LoggerMessage(LogLevel.Information, "The database answers again")]
    private partial void LogUp();

    [LoggerMessage(
        LogLevel.Error,
        "The storage is full, so writes get 503 and clearings wait until the disk has room: {Reason}"
    )]
    private partial void LogFull(string reason);

    [LoggerMessage(LogLevel.Information, "The storage has room again")]
    private partial void LogRoom();
}
