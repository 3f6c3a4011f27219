using MarketOperator.Api.Hosting;

namespace MarketOperator.Api.Events;

internal static class EventsSetup
{
    public static void AddEvents(this IServiceCollection services) =>
        services.AddHostedSingleton<OpenStreams>().AddHostedSingleton<EventFeed>().AddHostedSingleton<EventPruning>();
}
