using MarketOperator.Api.Bids;
using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settlements;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Metering;

/// <summary>Holds an upload against the connections and the markets, and stores what is new in it.</summary>
internal sealed class ReadingWriter(MarketDb db, ReadingUpload upload, CancellationToken ct)
{
    // A breach is a few times a limit at worst, and W for kW is a thousand.
    private const double MostTimesSize = 10;
    private const double LeastSizeKw = 5;
    private const double LargestKw = 1e9;

    public async Task<List<ProsumerReadings>> StoreAsync(ForecastQuery query, DateTimeOffset now)
    {
        if (upload.Series.Count == 0)
            return [];

        var faults = new Faults();
        upload.Series.ForEach(series => CheckSize(series, query.AllowsOversize, faults));
        string[] ids = [.. upload.Series.Select(series => series.Prosumer.Id)];
        var (from, until) = (
            Utc(upload.Series.Min(series => series.Readings[0].Start)),
            Utc(upload.Series.Max(series => series.Readings[^1].End))
        );
        var feeders = await db.FeedersOfAsync(ids, ct);
        var markets = db.Set<MarketRow>()
            .Where(market =>
                EF.Parameter(feeders).Contains(market.FeederId)
                && market.BindsUntil > from
                && market.StartsAt < until
                && market.State != MarketState.Cancelled
            );
        await CheckLengthsAsync(markets, faults);
        Refuse.IfAny(faults);

        await using var change = await db.ChangeAsync("meter-readings", ct);
        var stored = await db.ReadingsAsync(ids, from, until, ct);
        var moves = (
            await db.Set<MoveRow>()
                .Where(row => EF.Parameter(ids).Contains(row.ProsumerId))
                .OrderBy(row => row.Until)
                .ToListAsync(ct)
        ).ToLookup(row => row.ProsumerId);
        List<ReadingRow> added = [];
        var items = upload.Series.ConvertAll(series =>
            Compare(series, [.. stored[series.Prosumer.Id]], [.. moves[series.Prosumer.Id]], now, added)
        );
        if (query.IsDryRun || added.Count == 0)
            return items;

        var (first, last) = (added.Min(row => row.Start), added.Max(row => row.End));
        var due = await markets
            .Where(market => market.SettlesItself && market.BindsUntil > first && market.StartsAt < last)
            .OrderBy(market => market.StartsAt)
            .Select(market => market.Id)
            .ToListAsync(ct);
        db.AddRange(added);
        db.AddRange(due.Select(market => new SettlementDueRow(market)));
        await change.CommitAsync(ct);
        return items;
    }

    private static DateTimeOffset Utc(long ticks) => Stored.Instant(new(ticks, TimeSpan.Zero));

    private static void CheckSize(MeteredSeries series, bool allowsOversize, Faults faults)
    {
        var (_, _, _, _, maxExportKw, maxImportKw) = series.Prosumer;
        var mostKw = MostTimesSize * Math.Max(LeastSizeKw, Math.Max(maxExportKw ?? 0, maxImportKw ?? 0));
        var found = series.Readings.FindIndex(reading =>
            Math.Abs(reading.Kw)
            > (
                allowsOversize || (reading.Kw > 0 ? maxExportKw : maxImportKw) is null
                    ? LargestKw
                    : Math.Min(mostKw, LargestKw)
            )
        );
        if (found >= 0)
            faults.Add(
                series.Place,
                FormattableString.Invariant(
                    $"'{series.Prosumer.Id}' shows {series.Readings[found].Kw:G6} kW at {Instants.Text(Utc(series.Readings[found].Start))}, which is over ten times the size of its connection. Check the unit. If it is true, add ?oversize=allow."
                )
            );
    }

    /// <summary>A long reading would hide a breach in one of the intervals that it covers.</summary>
    private async Task CheckLengthsAsync(IQueryable<MarketRow> markets, Faults faults)
    {
        var longest = upload.Series.ToDictionary(
            series => series.Prosumer.Id,
            series => series.Readings.MaxBy(reading => reading.End - reading.Start)
        );
        var longestOfAll = longest.Values.MaxBy(reading => reading.End - reading.Start);
        var finer = (await markets.Select(market => new { market.Id, market.Terms }).ToListAsync(ct))
            .Select(market => (market.Id, Horizon: Stored.Read<MarketTerms>(market.Terms).Horizon.Binding()))
            .Where(market => Revisions.IsCoarser(longestOfAll, market.Horizon))
            .ToDictionary(market => market.Id, market => market.Horizon);
        if (finer.Count == 0)
            return;

        var shortest = finer.Values.MinBy(horizon => horizon.IntervalMinutes)!;
        var (names, ids) = (
            finer.Keys.ToArray(),
            longest.Where(each => Revisions.IsCoarser(each.Value, shortest)).Select(each => each.Key).ToArray()
        );
        var bids = await db.Set<BidRow>()
            .Where(bid =>
                EF.Parameter(names).Contains(bid.MarketId)
                && EF.Parameter(ids).Contains(bid.ProsumerId)
                && bid.IsLatest
                && bid.Document != null
            )
            .Select(bid => new { bid.ProsumerId, bid.MarketId })
            .ToListAsync(ct);
        var marketsOf = bids.ToLookup(bid => bid.ProsumerId, bid => bid.MarketId);
        foreach (var series in upload.Series)
        {
            if (
                marketsOf[series.Prosumer.Id]
                    .FirstOrDefault(market => series.Readings.Exists(reading => Spoils(reading, finer[market]))) is
                { } spoilt
            )
                faults.Add(
                    series.Place,
                    FormattableString.Invariant(
                        $"The readings of '{series.Prosumer.Id}' are longer than the {finer[spoilt].IntervalMinutes} minutes by which the market '{spoilt}' is settled. Send readings of that length or shorter."
                    )
                );
        }

        static bool Spoils(NetReading reading, Horizon horizon) =>
            reading.End > horizon.Start.UtcTicks
            && reading.Start < horizon.End().UtcTicks
            && Revisions.IsCoarser(reading, horizon);
    }

    /// <summary>Adds each day that says anything new. A repeat makes no version.</summary>
    private ProsumerReadings Compare(
        MeteredSeries series,
        List<ReadingRow> stored,
        List<MoveRow> moves,
        DateTimeOffset now,
        List<ReadingRow> added
    )
    {
        var (id, readings, fresh, revised) = (series.Prosumer.Id, series.Readings, 0, 0);
        foreach (
            var row in ReadingRow.AllOf(
                id,
                readings,
                at => moves.Find(move => move.Until > at)?.AggregatorId ?? series.Prosumer.AggregatorId,
                now
            )
        )
        {
            var earlier = stored.FindAll(other => other.End > row.Start && other.Start < row.End);
            var (known, own) = (earlier.SelectMany(other => other.Read()).ToList(), row.Read().ToHashSet());
            var before = Revisions.InForce(known, row.Start.UtcTicks, row.End.UtcTicks);
            var after = Revisions
                .InForce(known.Concat(own), row.Start.UtcTicks, row.End.UtcTicks)
                .Select(part => part.Reading)
                .ToHashSet();
            var same = before.Select(part => part.Reading with { Updated = 0 }).ToHashSet();
            var changed = own.Where(reading => after.Contains(reading) && !same.Contains(reading with { Updated = 0 }))
                .ToList();
            var replacing = changed.Count(reading =>
                before.Exists(part => part.Until > reading.Start && part.From < reading.End)
            );
            (fresh, revised) = (fresh + changed.Count - replacing, revised + replacing);
            if (own.Any(reading => !after.Contains(reading) && !same.Contains(reading with { Updated = 0 })))
                upload.Warnings.Add(
                    "These have readings that are kept but do not count, since they are estimates of what is known, or were updated before those that are stored",
                    id
                );
            if (changed.Count > 0 || !own.IsSubsetOf(known))
                added.Add(row);
        }

        return new(id, Utc(readings[0].Start), Utc(readings[^1].End), readings.Count, fresh, revised, Kwh(-1), Kwh(1));

        double Kwh(int sign) =>
            MeterFile.Tidy(
                readings.Sum(reading =>
                    Math.Max(0, sign * reading.Kw) * (reading.End - reading.Start) / TimeSpan.TicksPerHour
                )
            );
    }
}
