using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Sep2;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Targets;
using MarketOperator.Api.Templates;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Overview;

/// <summary>One feeder's line of the first page.</summary>
/// <param name="Markets">How many were due in the period.</param>
/// <param name="Counts">How many of them have each alert.</param>
internal sealed record FeederTrouble(string Feeder, int Markets, Dictionary<Alerts, int> Counts)
{
    public Alerts All => Counts.Keys.Aggregate(Alerts.None, (all, alert) => all | alert);
}

internal sealed record DeviceTrouble(string Feeder, int Silent, int Unenforced);

/// <summary>What is wrong on all feeders, by the markets that were due in the last days.</summary>
/// <param name="Feeders">The worst first.</param>
/// <param name="Stalled">The templates that cannot open their next market.</param>
/// <param name="Unchecked">How many results of an earlier release are yet to be looked through.</param>
internal sealed record Troubles(int Days, List<FeederTrouble> Feeders, List<TemplateView> Stalled, int Unchecked)
{
    public const int UsualDays = 30;

    private const int MostNamed = 20;

    /// <summary>The feeders with devices that are silent, or whose controls cannot enforce their envelopes.</summary>
    public List<DeviceTrouble> Devices { get; init; } = [];

    /// <summary>How many targets are failing, or have findings.</summary>
    public int Targets { get; init; }

    public static IReadOnlyList<int> Periods { get; } = [1, 7, 30, 365];

    /// <summary>The gravest first.</summary>
    public static IReadOnlyList<Alerts> Kinds { get; } = [.. Enum.GetValues<Alerts>().Skip(1)];

    public static int DaysOf(string? text) =>
        PageQuery.WholeNumber(text ?? "") is { } days && Periods.Contains(days) ? days : UsualDays;

    public static async Task<Troubles> FindAsync(
        int days,
        DateTimeOffset now,
        ServiceSettings settings,
        MarketDb db,
        CancellationToken ct
    )
    {
        var since = now.AddDays(-days);
        var groups = await db.Set<MarketRow>()
            .WithResults()
            .Where(row => row.DueAt >= since)
            .GroupBy(row => new
            {
                row.FeederId,
                row.Alerts,
                IsUnsettled = row.State == MarketState.Cleared && row.Runs == 0 && row.BindsUntil <= now,
            })
            .Select(alike => new
            {
                alike.Key.FeederId,
                alike.Key.Alerts,
                alike.Key.IsUnsettled,
                Count = alike.Count(),
            })
            .ToListAsync(ct);
        var feeders = groups
            .GroupBy(alike => alike.FeederId)
            .Select(own => new FeederTrouble(
                own.Key,
                own.Sum(alike => alike.Count),
                own.SelectMany(
                        alike => Each((alike.Alerts ?? Alerts.None) | Alerting.If(alike.IsUnsettled, Alerts.Unsettled)),
                        (alike, alert) => (alert, alike.Count)
                    )
                    .AggregateBy(each => each.alert, 0, (sum, each) => sum + each.Count)
                    .ToDictionary()
            ));
        var stalled = await db.Set<TemplateRow>()
            .Where(row => row.Problem != null)
            .OrderBy(row => row.Id)
            .Take(MostNamed)
            .ToListAsync(ct);
        return new(
            days,
            [
                .. feeders
                    .OrderBy(feeder => Each(feeder.All).DefaultIfEmpty((Alerts)int.MaxValue).First())
                    .ThenBy(feeder => feeder.Feeder, StringComparer.Ordinal),
            ],
            stalled.ConvertAll(row => row.ToDocument()),
            groups.Where(alike => alike.Alerts is null).Sum(alike => alike.Count)
        )
        {
            Targets = await db.Set<TargetRow>()
                .CountAsync(target => target.LastError != null || target.FindingCount > 0, ct),
            Devices = await DevicesAsync(DevicesApi.SilentBefore(now, settings), db, ct),
        };
    }

    public static Alerts Of(MarketRow market, DateTimeOffset now) =>
        (market.HasResult ? market.Alerts ?? Alerts.None : Alerts.None)
        | Alerting.If(market is { State: MarketState.Cleared, Runs: 0 } && market.BindsUntil <= now, Alerts.Unsettled);

    public static IQueryable<MarketRow> With(IQueryable<MarketRow> markets, Alerts alert, DateTimeOffset now) =>
        alert == Alerts.Unsettled
            ? markets.Where(row => row.State == MarketState.Cleared && row.Runs == 0 && row.BindsUntil <= now)
            : markets.WithResults().Where(row => (row.Alerts & alert) == alert);

    public static IEnumerable<Alerts> Each(Alerts alerts) => Kinds.Where(kind => alerts.HasFlag(kind));

    /// <summary>Whether the grid may have been at risk, and not only money or a household's comfort.</summary>
    public static bool IsGrave(Alerts alert) => alert <= Alerts.BrokenByMeters;

    public static string NameOf(Alerts alert) =>
        alert switch
        {
            Alerts.NotCleared => "Did not clear",
            Alerts.BrokenUnderAc => "Limit broken under AC",
            Alerts.UnsafeIntervals => "Unsafe intervals",
            Alerts.BrokenByMeters => "Limit broken as metered",
            Alerts.MissingBids => "Missing bids",
            _ => alert.ToString(),
        };

    private static async Task<List<DeviceTrouble>> DevicesAsync(
        DateTimeOffset silentBefore,
        MarketDb db,
        CancellationToken ct
    )
    {
        var devices = db.Set<ProsumerRow>().Where(row => row.Lfdi != null);
        var silent = await CountAsync(
            devices.Where(row =>
                !db.Set<DeviceReportRow>().Any(report => report.Lfdi == row.Lfdi && report.PolledAt >= silentBefore)
            )
        );
        var unenforced = await CountAsync(
            devices.Where(row => db.Set<ControlBookRow>().Any(book => book.Lfdi == row.Lfdi && book.FallsShort))
        );
        return
        [
            .. unenforced
                .Keys.Union(silent.Keys)
                .Take(MostNamed)
                .Select(feeder => new DeviceTrouble(
                    feeder,
                    silent.GetValueOrDefault(feeder),
                    unenforced.GetValueOrDefault(feeder)
                )),
        ];

        Task<Dictionary<string, int>> CountAsync(IQueryable<ProsumerRow> rows) =>
            rows.GroupBy(row => row.FeederId)
                .Select(own => new { own.Key, Count = own.Count() })
                .OrderByDescending(own => own.Count)
                .ToDictionaryAsync(own => own.Key, own => own.Count, ct);
    }
}
