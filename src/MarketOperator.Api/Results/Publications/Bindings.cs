using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Publications;

/// <summary>Reads a cleared market's binding part: from its result, or once that is dropped from its archive.</summary>
internal static class Bindings
{
    /// <param name="withTrades">Whether to add what each sold of the limits, which settling does not need.</param>
    /// <returns>With the caller's prosumers, and the aggregator of each.</returns>
    public static async Task<(BindingPart Part, Dictionary<string, string> Owners)> ReadAsync(
        MarketRow market,
        PublicationReader reader,
        bool withTrades
    )
    {
        var (caller, db, _, ct) = reader;
        if (market.State != MarketState.Cleared)
            throw market.Conflict("nothing in it binds");

        var archive = db.ResultOf(market).Select(row => row.Binding);
        if (!market.IsArchived)
        {
            var publication = reader.Open(market);
            var (summary, rows) = (await publication.SummaryAsync(), await publication.Prosumers.ToListAsync(ct));

            // It may have been archived while those were read.
            if (await archive.SingleAsync(ct) is null)
            {
                var terms = market.ReadTerms();
                var part = BindingPart.Of(terms.Horizon, terms.Rules, terms.Upstream, summary);
                var read = withTrades
                    ? await publication.ScheduleReaderAsync()
                    : row => Stored.Read<ProsumerResult>(row.Schedule!);
                return With(
                    part,
                    rows.Select(row =>
                        (
                            row.AggregatorId,
                            ScheduleOf(part, read(row), Stored.Read<LimitPosition>(row.Position), summary)
                        )
                    )
                );
            }
        }

        var lines = await db.LinesOf(market.Id, run: 0, caller).ToListAsync(ct);
        return With(
            Stored.Read<BindingPart>((await archive.SingleAsync(ct))!),
            lines.SelectMany(row => row.Read<BindingSchedule>(), (row, schedule) => (row.AggregatorId, schedule))
        );
    }

    // A result from before prosumers had prices of their own is on a balanced feeder, where that is the node's.
    private static BindingSchedule ScheduleOf(
        BindingPart part,
        ProsumerResult result,
        LimitPosition place,
        MarketResult summary
    ) => part.ScheduleOf(result, place, result.Price ?? summary.Nodes!.First(node => node.Id == place.Node).Price);

    private static (BindingPart, Dictionary<string, string>) With(
        BindingPart part,
        IEnumerable<(string Owner, BindingSchedule Schedule)> prosumers
    )
    {
        var all = prosumers.OrderBy(each => each.Schedule.Id, StringComparer.Ordinal).ToList();
        return (
            part with
            {
                Prosumers = all.ConvertAll(each => each.Schedule),
            },
            all.ToDictionary(each => each.Schedule.Id, each => each.Owner)
        );
    }
}
