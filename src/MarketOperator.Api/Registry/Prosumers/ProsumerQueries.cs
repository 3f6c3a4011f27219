using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Prosumers;

internal static class ProsumerQueries
{
    public static async Task<ProsumerRow> ProsumerAsync(
        this MarketDb db,
        string id,
        Caller caller,
        CancellationToken ct
    ) =>
        await caller.Own(db.Set<ProsumerRow>()).SingleOrDefaultAsync(row => row.Id == id, ct)
        ?? throw Refuse.NotFound($"prosumer '{id}'");

    /// <summary>The caller's prosumers that a request names. Any other is refused with 404.</summary>
    /// <param name="named">Each with its place in the request.</param>
    public static async Task<Dictionary<string, ProsumerRow>> ProsumersAsync(
        this MarketDb db,
        IReadOnlyList<(string Id, string Path)> named,
        Caller caller,
        CancellationToken ct
    )
    {
        var faults = new Faults();
        string[] ids = [.. named.Where(one => Ids.Check(one.Id, one.Path, faults)).Select(one => one.Id).Distinct()];
        Refuse.IfAny(faults);

        var registered = await caller
            .Own(db.Set<ProsumerRow>())
            .Where(row => EF.Parameter(ids).Contains(row.Id))
            .ToDictionaryAsync(row => row.Id, ct);
        foreach (var (id, path) in named.Where(one => !registered.ContainsKey(one.Id)))
            faults.Add(path, $"There is no prosumer '{id}'.");
        Refuse.IfAny(faults, StatusCodes.Status404NotFound);
        return registered;
    }

    /// <summary>The feeders on which a prosumer is or was the caller's. If there are none, it is refused with 404.</summary>
    public static async Task<List<string>> FeedersOfAsync(
        this MarketDb db,
        string prosumer,
        Caller caller,
        CancellationToken ct
    ) =>
        await caller
            .Own(db.Set<ProsumerRow>())
            .Where(row => row.Id == prosumer)
            .Select(row => row.FeederId)
            .Union(caller.Own(db.Set<MoveRow>()).Where(row => row.ProsumerId == prosumer).Select(row => row.FeederId))
            .ToListAsync(ct)
            is [_, ..] feeders
            ? feeders
            : throw Refuse.NotFound($"prosumer '{prosumer}'");

    /// <summary>The feeders on which any of these prosumers is or was.</summary>
    public static Task<List<string>> FeedersOfAsync(this MarketDb db, string[] prosumers, CancellationToken ct) =>
        db.Set<ProsumerRow>()
            .Where(row => EF.Parameter(prosumers).Contains(row.Id))
            .Select(row => row.FeederId)
            .Union(
                db.Set<MoveRow>()
                    .Where(row => EF.Parameter(prosumers).Contains(row.ProsumerId))
                    .Select(row => row.FeederId)
            )
            .ToListAsync(ct);

    /// <summary>From a meter's key to its prosumer's id.</summary>
    public static Task<Dictionary<string, string>> ByMeterAsync(
        this IQueryable<ProsumerRow> prosumers,
        CancellationToken ct
    ) =>
        prosumers
            .Where(row => row.MeterKey != null)
            .Select(row => new { row.MeterKey, row.Id })
            .ToDictionaryAsync(row => row.MeterKey!, row => row.Id, ct);
}
