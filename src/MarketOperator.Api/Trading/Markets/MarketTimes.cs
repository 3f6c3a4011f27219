using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Markets;

/// <summary>Gives the markets that an earlier release stored their times, before anything looks for a market by them.</summary>
internal sealed class MarketTimes(IServiceScopeFactory scopes) : IHostedService
{
    private const int BatchSize = 500;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var lacking = db.Set<MarketRow>().Where(market => market.BindsUntil == null);
        while (await lacking.AnyAsync(cancellationToken))
        {
            await using var change = await db.ChangeAsync("market-times", cancellationToken);
            foreach (
                var market in await lacking
                    .OrderBy(market => market.Id)
                    .Take(BatchSize)
                    .AsTracking()
                    .ToListAsync(cancellationToken)
            )
                market.SetTimes(market.ReadTerms().Horizon);
            await change.CommitAsync(cancellationToken);
            db.ChangeTracker.Clear();
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
