using MarketOperator.Api.Bids;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Networks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Forecasts;

/// <summary>
/// Puts forecasts into the bids that stand, and submits those like any others. Each may replace only the version that it was made
/// from; if another came in between, all are made anew, so a change of devices is never lost.
/// </summary>
internal sealed class BidReviser(MarketDb db, BidIntake intake, BidWriter writer)
{
    private const int MostAttempts = 5;

    /// <returns>With the version that now stands, unless it is a dry run.</returns>
    public async Task<List<(Revision Revision, int? Version)>> ReviseAsync(
        string marketId,
        List<(string Prosumer, Forecast Forecast)> forecasts,
        ForecastQuery query,
        Caller caller,
        Action<int?> beforeReplacing,
        ImportWarnings warnings,
        CancellationToken ct
    )
    {
        string[] ids = [.. forecasts.Select(one => one.Prosumer)];
        var raced = Refuse.Conflict(
            "A bid kept changing while the forecast was being checked. Nothing was stored: send it again."
        );
        for (var attempt = 1; ; attempt++)
        {
            var owners = await db.Set<ProsumerRow>()
                .Where(row => EF.Parameter(ids).Contains(row.Id))
                .Select(row => new { row.Id, row.AggregatorId })
                .ToDictionaryAsync(row => row.Id, row => row.AggregatorId, ct);
            var standing = await caller
                .Own(db.Set<BidRow>())
                .Where(bid =>
                    bid.MarketId == marketId
                    && bid.IsLatest
                    && bid.Document != null
                    && EF.Parameter(ids).Contains(bid.ProsumerId)
                )
                .ToDictionaryAsync(bid => bid.ProsumerId, ct);

            var reader = await BidReader.OfAsync(db, standing.Values, ct);

            // The devices in a former aggregator's bid are that aggregator's secret.
            var revisions = forecasts.ConvertAll(one =>
                Revision.Of(
                    one.Prosumer,
                    one.Forecast,
                    standing.GetValueOrDefault(one.Prosumer) is { } bid && bid.AggregatorId == owners[one.Prosumer]
                        ? reader.BidOf(bid)
                        : null,
                    query.Curtailable
                )
            );
            try
            {
                var offers = revisions.ConvertAll(one => new Offer(
                    one.Prosumer,
                    one.Bid,
                    $"bids/{one.Prosumer}",
                    $"bids/{one.Prosumer}"
                ));
                var submission = await intake.CheckAsync(marketId, offers, caller, RequireUnchanged, ct);
                if (submission.Bids.Any(bid => bid.AggregatorId != owners[bid.ProsumerId]))
                    throw raced;
                var notes = await NotesAsync(revisions, query, ct);
                var offered = submission.Bids.ToDictionary(bid => bid.ProsumerId);
                foreach (var one in revisions)
                {
                    if (one.Excess(offered[one.Prosumer].MaxExportKw, offered[one.Prosumer].MaxImportKw) is { } excess)
                        notes.Add(
                            (
                                "These forecasts are larger than their connections. Check the file's unit and direction",
                                excess
                            )
                        );
                }

                if (query.IsDryRun)
                    Array.ForEach(ids, id => beforeReplacing(standing.GetValueOrDefault(id)?.Version));
                var stored = query.IsDryRun ? null : await writer.SubmitAsync(submission, ct);
                notes.ForEach(note => warnings.Add(note.Matter, note.Prosumer));
                return [.. revisions.Select((revision, i) => (revision, stored?[i].Version))];
            }
            catch (RefusalException refusal) when (refusal == raced && attempt < MostAttempts)
            {
                // The next attempt reads what stands now.
            }

            void RequireUnchanged(string prosumer, int? version)
            {
                beforeReplacing(version);
                if (version != standing.GetValueOrDefault(prosumer)?.Version)
                    throw raced;
            }
        }
    }

    private async Task<List<(string Matter, string Prosumer)>> NotesAsync(
        List<Revision> revisions,
        ForecastQuery query,
        CancellationToken ct
    )
    {
        string[] fresh = [.. revisions.Where(one => one.Earlier is null).Select(one => one.Prosumer)];
        var all = db.Set<StandingBidRow>();
        var overridden =
            fresh.Length == 0
                ? []
                : await all.Where(bid =>
                        EF.Parameter(fresh).Contains(bid.ProsumerId)
                        && bid.Document != null
                        && !all.Any(later => later.ProsumerId == bid.ProsumerId && later.Version > bid.Version)
                        && db.Set<ProsumerRow>()
                            .Any(row => row.Id == bid.ProsumerId && row.AggregatorId == bid.AggregatorId)
                    )
                    .Select(bid => bid.ProsumerId)
                    .ToListAsync(ct);
        return
        [
            .. overridden.Select(id =>
                (
                    "These had no bid in this market and get one without devices, so their standing bids will not be entered",
                    id
                )
            ),
            .. revisions
                .Where(one => one.KeepsOldCurtailment && query.Curtailable is null)
                .Select(one =>
                    (
                        "The file has no generation, so curtailableKw still follows an earlier forecast (see ?curtailable=)",
                        one.Prosumer
                    )
                ),
        ];
    }
}
