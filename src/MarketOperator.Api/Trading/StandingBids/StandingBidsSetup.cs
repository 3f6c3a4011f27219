using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.StandingBids;

internal static class StandingBidsSetup
{
    public static void AddStandingBids(this IServiceCollection services) => services.AddScoped<StandingEntry>();

    public static void MapStandingBidsTables(this ModelBuilder model) =>
        model.Entity<StandingBidRow>(StandingBidRow.Map).Entity<UnusedStandingBidRow>(UnusedStandingBidRow.Map);
}
