using MarketOperator.Api.Http;
using MarketOperator.Api.Settlements;

namespace MarketOperator.Api.Settling;

internal static class SettlingApi
{
    public static void MapSettling(this IEndpointRouteBuilder routes) =>
        routes
            .MapPost("/markets/{market}/settle", SettleMarket)
            .WithTags("Settlement")
            .MayConflict()
            .WithSummary("Settle a cleared market's binding intervals by the meter")
            .WithDescription(
                "After readings are revised, another run posts only the differences. With nothing new it answers with the last run, and posts nothing."
            )
            .WithParameter(
                "missing",
                "What becomes of a bidder's intervals without readings. With `scheduled` its schedule stands for them. Default `refuse`.",
                "refuse",
                "scheduled"
            );

    public static Task<SettlementView> SettleMarket(
        string market,
        string? missing,
        SettlementRun run,
        CancellationToken ct
    ) =>
        missing is null or "refuse" or "scheduled"
            ? run.SettleAsync(market, missing == "scheduled", ct)
            : throw Refuse.Invalid("?missing", "The values are refuse and scheduled.");
}
