using MarketOperator.Api.Hosting;

namespace MarketOperator.Api.Clearing;

internal static class ClearingSetup
{
    public static void AddClearing(this WebApplicationBuilder builder)
    {
        builder.Services.AddScoped<ClearingJob>();
        builder.Services.AddSingleton<ClearingMeter>();
        builder.Services.AddSingleton<ClearingWorker>();
        builder.Services.AddHostedSingleton<ClearingQueue>();
        builder.Services.AddHostedSingleton<JobDispatcher>();
        builder.Services.AddHostedService<GateKeeper>();
    }
}
