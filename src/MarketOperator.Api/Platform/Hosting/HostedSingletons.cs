namespace MarketOperator.Api.Hosting;

internal static class HostedSingletons
{
    /// <summary>A hosted service that others can also ask for.</summary>
    public static IServiceCollection AddHostedSingleton<T>(this IServiceCollection services)
        where T : class, IHostedService =>
        services.AddSingleton<T>().AddHostedService(provider => provider.GetRequiredService<T>());
}
