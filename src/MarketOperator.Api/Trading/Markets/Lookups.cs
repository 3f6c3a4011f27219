using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Markets;

/// <summary>Reads by id for the busiest routes, in batches. The rows are shared, so they must not be changed; nor is access checked.</summary>
internal sealed class Lookups(IServiceScopeFactory scopes)
{
    private readonly Batcher<string, MarketRow?> markets = ById(
        scopes,
        EF.CompileAsyncQuery((MarketDb db, List<string> ids) => db.Set<MarketRow>().Where(row => ids.Contains(row.Id))),
        row => row.Id
    );

    private readonly Batcher<string, ProsumerRow?> prosumers = ById(
        scopes,
        EF.CompileAsyncQuery(
            (MarketDb db, List<string> ids) => db.Set<ProsumerRow>().Where(row => ids.Contains(row.Id))
        ),
        row => row.Id
    );

    public Task<MarketRow?> MarketAsync(string id) => markets.AskAsync(id);

    public Task<ProsumerRow?> ProsumerAsync(string id) => prosumers.AskAsync(id);

    private static Batcher<string, T?> ById<T>(
        IServiceScopeFactory scopes,
        Func<MarketDb, List<string>, IAsyncEnumerable<T>> query,
        Func<T, string> id
    )
        where T : class =>
        new(async ids =>
        {
            await using var scope = scopes.CreateAsyncScope();
            var found = await query(scope.ServiceProvider.GetRequiredService<MarketDb>(), [.. ids.Distinct()])
                .ToDictionaryAsync(id);
            return [.. ids.Select(found.GetValueOrDefault)];
        });
}
