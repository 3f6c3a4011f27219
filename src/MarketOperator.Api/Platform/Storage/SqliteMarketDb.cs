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
