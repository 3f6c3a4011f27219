using System.Globalization;
using MarketOperator.Api.Access;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Timelines;
using MarketOperator.Formats.Csip;
using MarketOperator.Formats.Sites;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Sep2;

internal static class DevicesApi
{
    private const int MissedPolls = 5;

    // A device's own meter and its control loop are not exact.
    private const double ToleranceKw = 0.05;

    public static void AddDevices(this IServiceCollection services) =>
        services.AddSingleton<DeviceStore>().AddHostedService<ControlIssuer>().AddHostedSingleton<Sep2Server>();

    public static void MapDevices(this IEndpointRouteBuilder routes) =>
        routes
            .MapGet("/devices", ListDevices)
            .WithTags("Exports")
            .AllowAggregators()
            .WithSummary(
                "List the devices that poll by CSIP-AUS: when each did, what it acknowledged, and whether it keeps its envelope"
            )
            .WithParameter("feeder", "Only those on this feeder.");

    /// <summary>A device that has not polled since then is silent.</summary>
    public static DateTimeOffset SilentBefore(DateTimeOffset now, ServiceSettings settings) =>
        now.AddSeconds(-MissedPolls * settings.Sep2.PollSeconds);

    public static async Task<Page<DeviceView>> ListDevices(
        string? feeder,
        [AsParameters] PageQuery page,
        [AsParameters] PublicationReader reader,
        ServiceSettings settings,
        TimeProvider clock
    )
    {
        var ((caller, db, cache, ct), now) = (reader, clock.GetUtcNow());
        feeder = Ids.Checked(feeder, "?feeder");
        var found = await page.TakeAsync(
            page.After(
                caller
                    .Own(db.Set<ProsumerRow>())
                    .Where(row => row.Lfdi != null && (feeder == null || row.FeederId == feeder)),
                nameof(ProsumerRow.Id)
            ),
            row => row.Id,
            ct
        );
        string[] lfdis = [.. found.Items.Select(row => row.Lfdi!)];
        var books = await db.Set<ControlBookRow>()
            .Where(row => EF.Parameter(lfdis).Contains(row.Lfdi) && row.FallsShort)
            .ToDictionaryAsync(row => row.Lfdi, ct);
        var heard = await db.Set<DeviceReportRow>()
            .Where(row => EF.Parameter(lfdis).Contains(row.Lfdi))
            .ToDictionaryAsync(row => row.Lfdi, ct);
        var reports = lfdis.ToDictionary(
            lfdi => lfdi,
            lfdi => DeviceReport.Of(heard.GetValueOrDefault(lfdi)?.Document)
        );

        // Older provisional envelopes may no longer be kept.
        var oldest = now.AddDays(-Math.Min(1, settings.Retention.Days ?? 1));
        Dictionary<string, DeviceView> views = [];
        foreach (var onFeeder in found.Items.GroupBy(row => row.FeederId))
        {
            var since = onFeeder
                .SelectMany(row => reports[row.Lfdi!].Readings)
                .Select(each => DateTimeOffset.FromUnixTimeSeconds(each.Start))
                .Where(start => start >= oldest)
                .Append(now)
                .Min();
            foreach (
                var (row, timeline) in onFeeder.Zip(
                    await EnvelopeTimeline.OpenAsync([.. onFeeder], since, now.AddHours(1), db, cache, ct)
                )
            )
            {
                var (report, polledAt) = (reports[row.Lfdi!], heard.GetValueOrDefault(row.Lfdi!)?.PolledAt);
                var spans = report.Readings.Count > 0 ? await timeline.AllAsync() : [];
                views[row.Id] = new(
                    row.Id,
                    row.Lfdi!,
                    !(polledAt >= SilentBefore(now, settings)),
                    report.Responses,
                    [.. report.Readings.Select(reading => Judge(reading, spans, oldest))],
                    [.. WarningsOf(books.GetValueOrDefault(row.Lfdi!), now)],
                    row.Name,
                    polledAt,
                    report.Status
                );
            }
        }

        return found.Select(row => views[row.Id]);
    }

    private static DeviceReading Judge(PowerReading reading, List<EnvelopeSpan> spans, DateTimeOffset oldest)
    {
        var (start, end, kw) = (
            DateTimeOffset.FromUnixTimeSeconds(reading.Start),
            DateTimeOffset.FromUnixTimeSeconds(reading.End),
            reading.InjectionKw
        );
        if (start < oldest)
            return new(start, end, kw);

        var parts = spans
            .Select(span =>
                (
                    span.MinKw,
                    span.MaxKw,
                    Share: ((span.End < end ? span.End : end) - (span.Start > start ? span.Start : start))
                        / (end - start)
                )
            )
            .Where(part => part.Share > 0)
            .ToList();
        var outsideKw =
            kw
            - Math.Min(
                Math.Max(kw, parts.Sum(part => part.Share * (part.MinKw ?? double.NegativeInfinity))),
                parts.Sum(part => part.Share * (part.MaxKw ?? double.PositiveInfinity))
            );
        return new(start, end, kw, Math.Abs(outsideKw) > ToleranceKw ? outsideKw : 0);
    }

    private static IEnumerable<string> WarningsOf(ControlBookRow? row, DateTimeOffset now) =>
        from control in row is null ? [] : Stored.Read<ControlBook>(row.Document).ListedAt(now.ToUnixTimeSeconds())
        where control.CancelledAt is null
        from note in (control.Limits.Notes & ControlIssuer.Unenforced).Each()
        group control by note into alike
        select string.Create(
            CultureInfo.InvariantCulture,
            $"From {DateTimeOffset.FromUnixTimeSeconds(alike.First().Start):yyyy-MM-dd HH:mm} UTC, in {alike.Count()} of its controls, "
        )
            + alike.Key switch
            {
                EnvelopeNotes.ExcludesZero =>
                    "its envelope excludes zero. Limits cannot enforce that, and CSIP-AUS devices ignore the set-point that is sent with them.",
                EnvelopeNotes.Vars =>
                    "its envelope holds only at the market's reactive power. CSIP-AUS devices ignore the target that is sent with the limits.",
                _ => "no power is within its envelope. It is sent limits of zero.",
            };
}
