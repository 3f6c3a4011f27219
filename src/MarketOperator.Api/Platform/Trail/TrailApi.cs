using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;

namespace MarketOperator.Api.Trail;

internal static class TrailApi
{
    public static void MapTrail(this IEndpointRouteBuilder routes)
    {
        routes
            .MapGet("/trail", ListTrail)
            .WithTags("Trail")
            .WithSummary("List who changed what and when, newest first")
            .WithParameter("subject", "Only this path and those below it, such as `/v1/markets/lane-afternoon`.")
            .WithParameter("aggregator", "Only what this aggregator did.")
            .WithParameter("from", "Only from this instant on, with its offset from UTC.")
            .WithParameter("to", "Only before this instant.");
    }

    private static async Task<Page<TrailEntry>> ListTrail(
        string? subject,
        string? aggregator,
        string? from,
        string? to,
        [AsParameters] PageQuery page,
        MarketDb db,
        CancellationToken ct
    )
    {
        IQueryable<TrailRow> rows = db.Set<TrailRow>();
        if (subject?.TrimEnd('/') is { } path)
        {
            if (path.Any(char.IsControl))
                throw Refuse.Invalid("?subject", "A path holds no control characters.");

            // A range, since LIKE ignores case in SQLite. '0' follows '/'.
            var (first, end) = (path + "/", path + "0");
            rows = rows.Where(row =>
                row.Subject == path || (row.Subject.CompareTo(first) >= 0 && row.Subject.CompareTo(end) < 0)
            );
        }

        if (Ids.Checked(aggregator, "?aggregator") is not null)
            rows = rows.Where(row => row.Aggregator == aggregator);
        if (Instants.Read(from, "?from") is { } start)
            rows = rows.Where(row => row.At >= start);
        if (Instants.Read(to, "?to") is { } stop)
            rows = rows.Where(row => row.At < stop);
        if (page.LastVersion() is var last and > 0)
            rows = rows.Where(row => row.Id < last);
        var found = await page.TakeAsync(
            rows.OrderByDescending(row => row.Id),
            row => row.Id.ToString(CultureInfo.InvariantCulture),
            ct
        );
        return found.Select(row => row.ToDocument());
    }
}
