using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Clearing;
using MarketOperator.Api.Events;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Templates;
using MarketOperator.Api.Trail;
using MarketOperator.Api.WebConsole.SignIn;
using MarketOperator.Api.Webhooks;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace MarketOperator.Api.Storage;

/// <summary>The tables, which are the same in both databases. Queries are untracked unless they ask for tracking.</summary>
internal abstract class MarketDb : DbContext
{
    public DbSet<FeederRow> Feeders => Set<FeederRow>();

    public DbSet<AggregatorRow> Aggregators => Set<AggregatorRow>();

    public DbSet<KeyRow> Keys => Set<KeyRow>();

    public DbSet<ProsumerRow> Prosumers => Set<ProsumerRow>();

    public DbSet<MarketRow> Markets => Set<MarketRow>();

    public DbSet<BackgroundRow> Backgrounds => Set<BackgroundRow>();

    public DbSet<BidRow> Bids => Set<BidRow>();

    public DbSet<ResultRow> Results => Set<ResultRow>();

    public DbSet<ProsumerResultRow> ProsumerResults => Set<ProsumerResultRow>();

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

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder
            .Entity<FeederRow>(FeederRow.Map)
            .Entity<KeyRow>(KeyRow.Map)
            .Entity<ProsumerRow>(ProsumerRow.Map)
            .Entity<MarketRow>(MarketRow.Map)
            .Entity<BackgroundRow>(BackgroundRow.Map)
            .Entity<BidRow>(BidRow.Map)
            .Entity<ResultRow>(ResultRow.Map)
            .Entity<ProsumerResultRow>(ProsumerResultRow.Map);
        modelBuilder.MapClearingTables();
        modelBuilder.MapTemplatesTables();
        modelBuilder.MapStandingBidsTables();
        modelBuilder.MapLedgerTables();
        modelBuilder.MapEventsTables();
        modelBuilder.MapWebhooksTables();
        modelBuilder.MapTrailTables();
        modelBuilder.Entity<SessionRow>(SessionRow.Map);
    }
}

/// <summary>A transaction under a lock. Unless it is committed, it stores nothing.</summary>
internal sealed class Change(MarketDb db, IDbContextTransaction transaction, SemaphoreSlim? turn = null)
    : IAsyncDisposable
{
    public async Task CommitAsync(CancellationToken ct)
    {
        if (db.Author is { } author)
        {
            var written = db
                .ChangeTracker.Entries()
                .Where(entry => entry.State != EntityState.Unchanged && entry.Entity is not TrailRow)
                .ToList();
            if (written.Count > 0 || db.HasWrittenDirectly)
                db.Record(author, written);
        }

        db.HasWrittenDirectly = false;
        var rows = await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        if (rows > 0)
            db.Disk?.NoteStored();
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await transaction.DisposeAsync();
        }
        finally
        {
            turn?.Release();
        }
    }
}
