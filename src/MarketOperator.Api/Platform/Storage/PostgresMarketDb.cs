using System.Data;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace MarketOperator.Api.Storage;

internal sealed class PostgresMarketDb(string connectionString) : MarketDb
{
    public override async Task<Change> ChangeAsync(string subject, CancellationToken ct)
    {
        // Under read committed, each statement after the lock sees what its last holder wrote.
        var transaction = await Database.BeginTransactionAsync(IsolationLevel.ReadCommitted, ct);
        try
        {
            await this.AlsoLockAsync(subject, ct);
            return new Change(this, transaction);
        }
        catch
        {
            await transaction.DisposeAsync();
            throw;
        }
    }

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) =>
        base.OnConfiguring(optionsBuilder.UseNpgsql(connectionString));

    // Byte order, as in SQLite, whatever the server's locale.
    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
        configurationBuilder.Properties<string>().UseCollation("C");

    internal sealed class DesignTime : IDesignTimeDbContextFactory<PostgresMarketDb>
    {
        public PostgresMarketDb CreateDbContext(string[] args) => new("");
    }
}

internal static class Locks
{
    /// <summary>Extends the present change to a second subject. On SQLite a change already excludes all others.</summary>
    public static Task AlsoLockAsync(this MarketDb db, string subject, CancellationToken ct) =>
        db is PostgresMarketDb
            ? db.Database.ExecuteSqlAsync($"SELECT pg_advisory_xact_lock(hashtextextended({subject}, 0))", ct)
            : Task.CompletedTask;

    /// <summary>The same, but it excludes only those who hold the subject alone.</summary>
    public static Task AlsoShareLockAsync(this MarketDb db, string subject, CancellationToken ct) =>
        db is PostgresMarketDb
            ? db.Database.ExecuteSqlAsync($"SELECT pg_advisory_xact_lock_shared(hashtextextended({subject}, 0))", ct)
            : Task.CompletedTask;
}
