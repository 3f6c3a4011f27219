using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace MarketOperator.Api.Storage;

internal sealed class SqliteMarketDb(SqliteFile file) : MarketDb
{
    // SQLite has one writer for all subjects, and its transactions here begin by becoming that writer.
    public override async Task<Change> ChangeAsync(string subject, CancellationToken ct)
    {
        await file.Turn.WaitAsync(ct);
        try
        {
            return new Change(this, await Database.BeginTransactionAsync(ct), file.Turn);
        }
        catch
        {
            file.Turn.Release();
            throw;
        }
    }

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) =>
        base.OnConfiguring(optionsBuilder.UseSqlite(file.ConnectionString));

    // As text, instants could be neither compared nor ordered.
    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
        configurationBuilder.Properties<DateTimeOffset>().HaveConversion<UtcTicks>();

    internal sealed class DesignTime : IDesignTimeDbContextFactory<SqliteMarketDb>
    {
        public SqliteMarketDb CreateDbContext(string[] args) => new(new SqliteFile(Path.GetTempPath()));
    }

    private sealed class UtcTicks()
        : ValueConverter<DateTimeOffset, long>(
            instant => instant.UtcTicks,
            ticks => new DateTimeOffset(ticks, TimeSpan.Zero)
        );
}

/// <summary>The embedded database's file.</summary>
internal sealed class SqliteFile : IDisposable
{
    public SqliteFile(string? directory)
    {
        directory = string.IsNullOrWhiteSpace(directory)
            ? Path.Combine(
                Environment.GetFolderPath(
                    Environment.SpecialFolder.LocalApplicationData,
                    Environment.SpecialFolderOption.DoNotVerify
                ),
                "market-operator"
            )
            : directory;
        var folder = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(directory)
            : Directory.CreateDirectory(
                directory,
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
        FullName = Path.Combine(folder.FullName, "market.db");
        ConnectionString = new SqliteConnectionStringBuilder { DataSource = FullName }.ConnectionString;
    }

    public string FullName { get; }

    public string ConnectionString { get; }

    /// <summary>Writers in this process queue here; inside SQLite each would hold a thread while it polls.</summary>
    public SemaphoreSlim Turn { get; } = new(1);

    // Closing the last connection folds the write-ahead log into the file and lets go of it.
    public void Dispose()
    {
        using var connection = new SqliteConnection(ConnectionString);
        SqliteConnection.ClearPool(connection);
    }
}
