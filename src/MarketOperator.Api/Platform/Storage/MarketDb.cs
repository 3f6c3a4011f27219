using MarketOperator.Api.Trail;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace MarketOperator.Api.Storage;

/// <summary>
/// The database. Each row declares its own table, which is the same in SQLite and PostgreSQL. Queries are untracked
/// unless they ask for tracking.
/// </summary>
internal abstract class MarketDb : DbContext
{
    /// <summary>In a request, who answers for what is committed.</summary>
    public Author? Author { get; set; }

    public bool HasWrittenDirectly { get; set; }

    /// <summary>Is told of each write that found room.</summary>
    public Disk? Disk { get; init; }

    /// <summary>
    /// Begins a transaction that excludes every other on the same subject, in any process. What it then reads of that
    /// subject stays true until it commits: this is how the database decides races.
    /// </summary>
    public abstract Task<Change> ChangeAsync(string subject, CancellationToken ct);

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) =>
        optionsBuilder
            .UseSnakeCaseNamingConvention()
            .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking)
            // These two only repeat, without its cause, an error that is thrown.
            .ConfigureWarnings(events =>
                events.Log(
                    (RelationalEventId.CommandError, LogLevel.Debug),
                    (RelationalEventId.TransactionError, LogLevel.Debug)
                )
            )
            .AddInterceptors(DirectWrites.Instance);

    protected override void OnModelCreating(ModelBuilder modelBuilder) =>
        modelBuilder.ApplyConfigurationsFromAssembly(typeof(MarketDb).Assembly);
}
