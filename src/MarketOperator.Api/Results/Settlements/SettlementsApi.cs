using System.Net.Mime;
using MarketOperator.Api.Access;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Settlements;

internal static class SettlementsApi
{
    private static readonly string[] ComplianceColumns =
    [
        "prosumer",
        "intervals",
        "outsideIntervals",
        "outsideKwh",
        "mostOutsideKw",
        "lowestVoltagePu",
        "highestVoltagePu",
    ];

    public static void MapSettlements(this IEndpointRouteBuilder routes)
    {
        var all = routes.MapGroup("").WithTags("Settlement");
        var settlement = all.MapGroup("/markets/{market}/settlement")
            .MayConflict()
            .WithParameter("run", "From 1. Default: the last.");
        settlement.MapGet("", GetSettlement).WithSummary("Read a market's settlement by the meter").AllowAggregators();
        settlement
            .MapGet("/case", GetSettlementCase)
            .WithSummary("Read all that a run's money follows from")
            .WithDescription("`market-operator verify` recomputes the run from it.");

        var compliance = all.MapGroup("").Queued().WithPeriod();
        compliance
            .MapGet("/feeders/{feeder}/compliance", GetFeederCompliance)
            .WithSummary("Report how well a feeder's envelopes were kept, and its metered voltages")
            .Produces<FeederCompliance>(
                StatusCodes.Status200OK,
                MediaTypeNames.Application.Json,
                MediaTypeNames.Text.Csv
            )
            .WithParameter(
                "format",
                "`csv` gives the prosumers, as does `Accept: text/csv`. Default `json`.",
                "json",
                "csv"
            );
        compliance
            .MapGet("/prosumers/{prosumer}/compliance", GetProsumerCompliance)
            .WithSummary("Report how well a prosumer kept its envelope")
            .AllowAggregators();
    }

    private static async Task<SettlementView> GetSettlement(
        string market,
        string? run,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var row = await db.MarketAsync(market, caller, ct);
        return (await StoredRun.ReadAsync(market, RunOf(row, run), caller, db, ct)).ToDocument(row, caller);
    }

    private static async Task<SettlementCase> GetSettlementCase(
        string market,
        string? run,
        [AsParameters] PublicationReader reader
    )
    {
        var row = await reader.MarketAsync(market);
        var stored = await StoredRun.ReadAsync(market, RunOf(row, run), reader.Caller, reader.Db, reader.Aborted);
        var metered = stored.Lines.Select(line => line.Prosumer).Where(each => each.MeteredKw is not null);
        return new(
            (await Bindings.ReadAsync(row, reader, withTrades: true)).Part,
            [.. metered.Select(each => new MeteredPower(each.Id, each.MeteredKw!, each.Quality))]
        );
    }

    private static async Task<IResult> GetFeederCompliance(
        string feeder,
        string? format,
        [AsParameters] Period period,
        HttpRequest request,
        MarketDb db,
        CancellationToken ct
    )
    {
        var asCsv = request.WantsCsv(format);
        if (!await db.Set<FeederRow>().AnyAsync(row => row.Id == feeder, ct))
            throw Refuse.NotFound($"feeder '{feeder}'");

        var report = (await Compliance.TallyAsync([feeder], prosumer: null, period, Caller.Operator, db, ct)).OfFeeder(
            feeder
        );
        return !asCsv
            ? TypedResults.Ok(report)
            : CsvAnswer.Of(
                "compliance.csv",
                ComplianceColumns,
                async sheet =>
                {
                    foreach (var each in report.Prosumers)
                    {
                        sheet.Text(each.Prosumer);
                        foreach (
                            var figure in (double?[])
                                [
                                    each.Intervals,
                                    each.OutsideIntervals,
                                    each.OutsideKwh,
                                    each.MostOutsideKw,
                                    each.LowestVoltagePu,
                                    each.HighestVoltagePu,
                                ]
                        )
                            sheet.Quantity(figure);
                        await sheet.EndRowAsync(ct);
                    }
                },
                ct
            );
    }

    public static async Task<ProsumerCompliance> GetProsumerCompliance(
        string prosumer,
        [AsParameters] Period period,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var own = (
            await Compliance.TallyAsync(await db.FeedersOfAsync(prosumer, caller, ct), prosumer, period, caller, db, ct)
        ).OfProsumer(prosumer);
        return caller.IsOperator ? own : own with { LowestVoltagePu = null, HighestVoltagePu = null };
    }

    private static int RunOf(MarketRow market, string? run) =>
        market.Runs == 0 ? throw Refuse.Conflict($"The market '{market.Id}' has not been settled by the meter.")
        : run is null ? market.Runs
        : PageQuery.WholeNumber(run) ?? throw Refuse.Invalid("?run", "A run is a whole number, from 1.");
}
