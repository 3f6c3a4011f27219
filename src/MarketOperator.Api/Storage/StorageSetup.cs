using MarketOperator.Api.Hosting;

namespace MarketOperator.Api.Storage;

internal static class StorageSetup
{
    /// <summary>PostgreSQL when there is a connection string, and otherwise the embedded file.</summary>
    public static void AddStorage(this IServiceCollection services)
    {
        services.AddSingleton<PostgresAddress>();
        services.AddSingleton(provider => new SqliteFile(provider.GetRequiredService<ServiceSettings>().DataDirectory));
        services.AddScoped<MarketDb>(provider =>
            provider.GetRequiredService<PostgresAddress>().Main is { } postgres
                ? new PostgresMarketDb(postgres)
                : new SqliteMarketDb(provider.GetRequiredService<SqliteFile>())
        );
        services.AddSingleton<DocumentCache>().AddSingleton<Lookups>();
        services.AddHostedService<Migrator>();
        services.AddHostedSingleton<DatabaseWatch>();
        services.AddHealthChecks().AddCheck<DatabaseWatch>("database");
    }
}
