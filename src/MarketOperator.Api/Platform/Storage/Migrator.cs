using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;

namespace MarketOperator.Api.Storage;

/// <summary>
/// Brings the tables up to date before anything reads them. Processes take turns under a lock that ends with its holder,
/// and each migration is one transaction, so a process may be killed at any point.
/// </summary>
internal sealed partial class Migrator(IServiceScopeFactory scopes, PostgresAddress postgres, ILogger<Migrator> logger)
    : IHostedService
{
    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        db.Database.SetCommandTimeout(0);
        if (postgres.Main is { } address)
            await MigratePostgresAsync(db, address, cancellationToken);
        else
            await MigrateSqliteAsync(db, scope.ServiceProvider.GetRequiredService<SqliteFile>(), cancellationToken);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private async Task MigratePostgresAsync(MarketDb db, string address, CancellationToken ct)
    {
        // Unpooled, so that closing it ends the session. The lock is a transaction's, which a pooler keeps on one session.
        await using var turn = new NpgsqlConnection(
            new NpgsqlConnectionStringBuilder(address) { Pooling = false }.ConnectionString
        );
        LogPlace($"the PostgreSQL database {turn.Database}");
        await WaitForServerAsync(db, turn, ct);
        await using var transaction = await turn.BeginTransactionAsync(ct);
        await using var command = new NpgsqlCommand(
            "SELECT pg_backend_pid() FROM pg_advisory_xact_lock(hashtextextended('migrations', 0))",
            turn
        )
        {
            CommandTimeout = 0,
        };

        // A pooler makes up the process id that it gives its client.
        postgres.Choose(isDirect: await command.ExecuteScalarAsync(ct) is int process && process == turn.ProcessID);
        db.Database.SetConnectionString(postgres.Main);
        await MigrateAsync(db, ct);
        await transaction.CommitAsync(ct);
    }

    private async Task WaitForServerAsync(MarketDb db, NpgsqlConnection connection, CancellationToken ct)
    {
        for (var tries = 0; ; tries++)
        {
            try
            {
                await connection.OpenAsync(ct);
                return;
            }
            catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.InvalidCatalogName)
            {
                await CreateDatabaseAsync(db, ct);
            }
            catch (Exception error) when (Outage.Is(error))
            {
                if (tries % 10 == 0)
                    LogWaiting(error.Message);
                await Task.Delay(TimeSpan.FromSeconds(1), ct);
            }
        }
    }

    private static async Task CreateDatabaseAsync(MarketDb db, CancellationToken ct)
    {
        try
        {
            await db.GetService<IRelationalDatabaseCreator>().CreateAsync(ct);
        }
        catch (PostgresException error)
            when (error.SqlState is PostgresErrorCodes.DuplicateDatabase or PostgresErrorCodes.UniqueViolation)
        {
            // Another replica was first.
        }
    }

    private async Task MigrateSqliteAsync(MarketDb db, SqliteFile file, CancellationToken ct)
    {
        LogPlace(file.FullName);
        await using var turn = await LockAsync($"{file.FullName}.lock", ct);

        // Entity Framework's own lock is a row, which outlives a killed process. And it sets the journal only on a file that it creates.
        await db.Database.ExecuteSqlRawAsync("PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS __EFMigrationsLock", ct);
        await MigrateAsync(db, ct);
    }

    private async Task<FileStream> LockAsync(string path, CancellationToken ct)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (IOException error) when (File.Exists(path))
            {
                if (tries % 100 == 0)
                    LogWaiting(error.Message);
                await Task.Delay(TimeSpan.FromSeconds(0.1), ct);
            }
        }
    }

    private async Task MigrateAsync(MarketDb db, CancellationToken ct)
    {
        // Or else looking for it in a new database is logged as an error.
        var history = db.GetService<IHistoryRepository>();
        await db.Database.ExecuteSqlRawAsync(history.GetCreateIfNotExistsScript(), ct);

        var applied = (await db.Database.GetAppliedMigrationsAsync(ct)).ToList();
        if (applied.Except(db.Database.GetMigrations()).FirstOrDefault() is { } unknown)
            LogNewerTables(unknown);
        if (db.Database.GetMigrations().Except(applied).Any())
            await db.Database.MigrateAsync(ct);
    }

    [LoggerMessage(LogLevel.Information, "Data is kept in {Place}")]
    private partial void LogPlace(string place);

    [LoggerMessage(LogLevel.Warning, "Waiting for the database: {Reason}")]
    private partial void LogWaiting(string reason);

    [LoggerMessage(
        LogLevel.Warning,
        "A later version of the service has changed the tables, with the migration {Migration}"
    )]
    private partial void LogNewerTables(string migration);
}
