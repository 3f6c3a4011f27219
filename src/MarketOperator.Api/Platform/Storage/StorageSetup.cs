using MarketOperator.Api.Hosting;
using MarketOperator.Api.Settings;
using Serilog.Core;

namespace MarketOperator.Api.Storage;

internal static class StorageSetup
{
    /// <summary>PostgreSQL when there is a connection string, and otherwise the embedded file.</summary>
    public static void AddStorage(this IServiceCollection services)
    {
        services.AddSingleton<PostgresAddress>();
        services.AddSingleton(provider => new SqliteFile(provider.GetRequiredService<ServiceSettings>().DataDirectory));
        services.AddSingleton<Disk>().AddSingleton<ILogEventFilter>(provider => provider.GetRequiredService<Disk>());
        services.AddScoped<MarketDb>(provider =>
            provider.GetRequiredService<PostgresAddress>().Main is { } postgres
                ? new PostgresMarketDb(postgres) { Disk = provider.GetRequiredService<Disk>() }
                : new SqliteMarketDb(provider.GetRequiredService<SqliteFile>())
                {
                    Disk = provider.GetRequiredService<Disk>(),
                }
        );
        services.AddSingleton<DocumentCache>();

        // First, since the frozen one may hold the lock for migrating.
        services.AddHostedService<FrozenReplicas>();
        services.AddHostedService<Migrator>();
        services.AddHostedSingleton<DatabaseWatch>();
        services.AddHealthChecks().AddCheck<DatabaseWatch>("database");
    }
}
