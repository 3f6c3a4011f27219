using MarketOperator.Api.Clearing;
using MarketOperator.Api.Events;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Http.HttpResults;

namespace MarketOperator.Api.Lifecycle;

/// <summary>The steps in a market's life that the operator takes. Each can be repeated if its answer was lost.</summary>
internal static class MarketLifeApi
{
    // Of a tenth of a second each.
    private const int MostWaits = 300;

    public static void MapMarketLife(this IEndpointRouteBuilder routes)
    {
        var market = routes.MapGroup("/markets/{market}").WithTags("Clearing").MayConflict();
        market
            .MapPost("/clear", ClearMarket)
            .WithSummary("Close the gate now and clear")
            .WithDescription(
                "Without this call a market clears when its gate closes. It clears in the background: read the market until its `state` is no longer `clearing`. An infeasible or failed market is cleared again."
            );
        market
            .MapPost("/reopen", ReopenMarket)
            .WithSummary("Take bids again after an infeasible or failed clearing")
            .WithDescription("The bids that stand are kept.");
        market.MapPost("/cancel", CancelMarket).WithSummary("Give up an open, infeasible or failed market");
    }

    public static async Task<Accepted<MarketView>> ClearMarket(
        string market,
        StandingEntry standing,
        JobDispatcher dispatcher,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        for (var waits = 0; !await standing.TryPrepareAsync(market, ct); waits++)
        {
            if (waits == MostWaits)
                throw Refuse.Conflict(
                    $"Bids in the market '{market}' carry their states from an earlier one that is still clearing. Try again when that has a result."
                );
            await Task.Delay(100, ct);
        }

        var view = await StepAsync(
            market,
            db,
            clock,
            async row =>
            {
                if (row.State == MarketState.Open)
                    await standing.EnterAsync(row, clock.GetUtcNow(), ct);
                if (row.State == MarketState.Open || row.HasNoPrices)
                    row.BeginClearing(clock.GetUtcNow());
                else if (row.State != MarketState.Clearing)
                    throw row.Conflict("it cannot be cleared");
            },
            ct
        );
        dispatcher.Wake();
        return TypedResults.Accepted($"/v1/markets/{Uri.EscapeDataString(market)}", view);
    }

    public static Task<MarketView> ReopenMarket(
        string market,
        Body<Reopening> body,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) =>
        StepAsync(
            market,
            db,
            clock,
            row =>
            {
                var gate = body.Document.GateClosure;
                var isRepeat =
                    row is { State: MarketState.Open, Attempt: > 0 } && row.GateClosure == Stored.Instant(gate);
                if (!row.HasNoPrices && !isRepeat)
                    throw row.Conflict(
                        row.State == MarketState.Open
                            ? "it needs no reopening; to move its gate, PUT it again"
                            : "it cannot be reopened"
                    );
                if (gate <= clock.GetUtcNow())
                    throw Refuse.Invalid("$.gateClosure", "The new gate closure must be in the future.");
                row.State = MarketState.Open;
                row.SetGate(gate);
                return Task.CompletedTask;
            },
            ct
        );

    public static Task<MarketView> CancelMarket(string market, MarketDb db, TimeProvider clock, CancellationToken ct) =>
        StepAsync(
            market,
            db,
            clock,
            row =>
            {
                if (row.State is MarketState.Clearing or MarketState.Cleared)
                    throw row.Conflict("it cannot be cancelled");
                row.State = MarketState.Cancelled;
                return Task.CompletedTask;
            },
            ct
        );

    private static async Task<MarketView> StepAsync(
        string market,
        MarketDb db,
        TimeProvider clock,
        Func<MarketRow, Task> step,
        CancellationToken ct
    )
    {
        await using var change = await db.ChangeMarketAsync(market, ct);
        var row = await db.LockedMarketAsync(market, Caller.Operator, ct);
        var before = (row.State, row.GateClosure);
        var hadNoPrices = row.HasNoPrices;
        await step(row);

        // Registrations were free to change while it was not due to clear.
        if (
            hadNoPrices
            && row.State != MarketState.Cancelled
            && await db.LackingLimitsAsync(row.FeederId, row.ReadTerms().Rules, ct) is { } lacking
        )
            throw Refuse.Conflict(lacking);

        if (before != (row.State, row.GateClosure))
            await db.AnnounceAsync(row, clock.GetUtcNow(), ct);
        await change.CommitAsync(ct);
        return MarketView.Brief(row, Caller.Operator, clock.GetUtcNow());
    }
}
