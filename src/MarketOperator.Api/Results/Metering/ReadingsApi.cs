using System.Globalization;
using MarketOperator.Api.Access;
using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.Metering;

internal static class ReadingsApi
{
    private const string Example = """
        [ { "prosumer": "orchard", "start": "2030-01-15T12:00:00+11:00", "intervalMinutes": 120, "injectionKw": [19, 18.5, 6] },
          { "prosumer": "bakery", "start": "2030-01-15T12:00:00+11:00", "intervalMinutes": 120, "injectionKw": [-22, -20, -14] } ]
        """;

    public static void MapMeterReadings(this IEndpointRouteBuilder routes)
    {
        var all = routes.MapGroup("").WithTags("Settlement");
        var post = all.MapPost("/meter-readings", PostMeterReadings)
            .WithSummary("Store meter readings, all or none")
            .WithDescription(
                "As JSON, or as any meter file that forecasts take, matched by each registration's `nmi`. Every version is kept. Try `dryRun=true` first."
            )
            .WithMetadata(new UploadSchema(typeof(List<MeterReadings>)))
            .WithBodyExample("both", Example);
        foreach (var parameter in ForecastQuery.Parameters(isPortfolio: true, areReadings: true))
            post.WithParameter(parameter.Name, parameter.Description, parameter.Values);

        all.MapGet("/prosumers/{prosumer}/meter-readings", ListMeterReadings)
            .WithSummary("List every version of a prosumer's readings, oldest first")
            .AllowAggregators()
            .WithParameter("from", "Only those that end after this instant, with its offset from UTC.")
            .WithParameter("to", "Only those that start before this instant.");
    }

    public static async Task<ReadingsReport> PostMeterReadings(
        Upload file,
        HttpRequest request,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        // Readings are taken whole, so the horizon has no part to play.
        var none = new Horizon
        {
            Start = DateTimeOffset.UnixEpoch,
            IntervalMinutes = 60,
            Intervals = 1,
        };
        var query = ForecastQuery.Read(request.Query, none, isPortfolio: true, areReadings: true);
        var upload = await ReadingUpload.ReadAsync(
            file,
            query.File with
            {
                WholeFile = true,
                IsForMoney = true,
            },
            db,
            ct
        );
        var items = await new ReadingWriter(db, upload, ct).StoreAsync(query, Stored.Instant(clock.GetUtcNow()));
        return new(query.IsDryRun, upload.Formats, upload.Conventions, upload.Warnings.ToList(), items);
    }

    private static async Task<Page<StoredReadings>> ListMeterReadings(
        string prosumer,
        string? from,
        string? to,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        await db.FeedersOfAsync(prosumer, caller, ct);
        var (start, end, last) = (Instants.Read(from, "?from"), Instants.Read(to, "?to"), page.LastNumber());
        var rows = caller
            .Own(db.Set<ReadingRow>())
            .Where(row =>
                row.ProsumerId == prosumer
                && row.Id > last
                && (start == null || row.End > start)
                && (end == null || row.Start < end)
            );
        return (
            await page.TakeAsync(rows.OrderBy(row => row.Id), row => row.Id.ToString(CultureInfo.InvariantCulture), ct)
        ).Select(row => row.ToDocument());
    }
}
