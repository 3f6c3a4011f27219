using MarketOperator.Api.Hosting;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Events;

internal static class EventsSetup
{
    public static void AddEvents(this IServiceCollection services) =>
        services.AddHostedSingleton<OpenStreams>().AddHostedSingleton<EventFeed>().AddHostedSingleton<EventPruning>();

    public static void MapEventsTables(this ModelBuilder model) => model.Entity<EventRow>(EventRow.Map);
}
