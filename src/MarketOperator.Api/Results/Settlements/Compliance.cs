using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Settlements;

/// <summary>Adds up the last run of each settled market in a period.</summary>
internal sealed class Compliance
{
    private const int BatchSize = 50;

    private readonly SortedDictionary<string, ProsumerCompliance> prosumers = new(StringComparer.Ordinal);
    private FeederCompliance feeder = new("", 0, 0, 0, null, null, []);

    /// <param name="prosumer">Null for all.</param>
    public static async Task<Compliance> TallyAsync(
        List<string> feeders,
        string? prosumer,
        Period period,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var tally = new Compliance();
        var markets = await period
            .Around(db.Set<MarketRow>().Where(market => feeders.Contains(market.FeederId) && market.Runs > 0))
            .Select(market => market.Id)
            .ToListAsync(ct);
        var lines = prosumer is null ? caller.Own(db.Set<LinesRow>()) : caller.Own(db.Set<LinesRow>()).Around(prosumer);
        foreach (var ids in markets.Chunk(BatchSize))
        {
            var some = db.Set<MarketRow>().Where(market => EF.Parameter(ids).Contains(market.Id));
            var runs = await some.Join(
                    db.Set<SettlementRow>(),
                    market => new { MarketId = market.Id, Run = market.Runs },
                    run => new { run.MarketId, run.Run },
                    (market, run) => new { market.Terms, Row = run }
                )
                .ToListAsync(ct);
            var found = (
                await some.Join(
                        lines,
                        market => new { MarketId = market.Id, Run = market.Runs },
                        row => new { row.MarketId, row.Run },
                        (market, row) => row
                    )
                    .ToListAsync(ct)
            ).ToLookup(row => row.MarketId);
            foreach (var run in runs)
            {
                if (Stored.Read<MarketTerms>(run.Terms).Horizon is var horizon && period.Holds(horizon.Start))
                    tally.Add(
                        run.Row.Read(),
                        [.. found[run.Row.MarketId].SelectMany(row => row.Read<SettlementLine>())],
                        horizon.IntervalHours()
                    );
            }
        }

        return tally;
    }

    public FeederCompliance OfFeeder(string id) => feeder with { Feeder = id, Prosumers = prosumers.Values };

    public ProsumerCompliance OfProsumer(string id) => prosumers.GetValueOrDefault(id) ?? new(id, 0, 0, 0, 0);

    private static double? Lower(double? one, double? other) => one is null || other < one ? other : one;

    private static double? Higher(double? one, double? other) => one is null || other > one ? other : one;

    private void Add(RunSummary run, List<SettlementLine> lines, double hours)
    {
        feeder = feeder with
        {
            Intervals = feeder.Intervals + run.ImbalancePrice.Length,
            BrokenIntervals = feeder.BrokenIntervals + run.Grid.BrokenIntervals.Count,
            BrokenWhileKept =
                feeder.BrokenWhileKept
                + run.Grid.BrokenIntervals.Count(t =>
                    run.Grid.Unmetered == 0
                    && lines.TrueForAll(line =>
                        (line.Prosumer.OutsideKw?[t] ?? 0) == 0 && line.Prosumer.Quality?[t] != 'N'
                    )
                ),
            LowestVoltagePu = Lower(feeder.LowestVoltagePu, run.Grid.LowestVoltagePu),
            HighestVoltagePu = Higher(feeder.HighestVoltagePu, run.Grid.HighestVoltagePu),
        };
        foreach (var (settled, _, voltage) in lines)
        {
            var (sum, outsideKw) = (OfProsumer(settled.Id), settled.OutsideKw ?? [0]);
            double[] meteredKw = [.. (settled.MeteredKw ?? []).Where((_, t) => settled.Quality?[t] != 'N')];
            prosumers[settled.Id] = sum with
            {
                Intervals = sum.Intervals + meteredKw.Length,
                ImportKwh = sum.ImportKwh + hours * meteredKw.Sum(kw => Math.Max(0, -kw)),
                ExportKwh = sum.ExportKwh + hours * meteredKw.Sum(kw => Math.Max(0, kw)),
                OutsideIntervals = sum.OutsideIntervals + outsideKw.Count(kw => kw != 0),
                OutsideKwh = sum.OutsideKwh + settled.OutsideKwh,
                MostOutsideKw = Math.Max(sum.MostOutsideKw, outsideKw.Max(Math.Abs)),
                LowestVoltagePu = Lower(sum.LowestVoltagePu, voltage?.LowestPu),
                HighestVoltagePu = Higher(sum.HighestVoltagePu, voltage?.HighestPu),
            };
        }
    }
}
