using System.Globalization;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace MarketOperator.Api.Tests.Pushing;

/// <summary>The part of envoy's admin API that is used, as bsgip/envoy 4e9b4e4 behaves.</summary>
internal sealed class EnvoyStandIn(TimeProvider clock) : StandIn
{
    private const int MostInStatement = 32_767 / 18;

    private long lastId;

    /// <summary>A site's id is its place here, from 1.</summary>
    public List<string?> Nmis { get; } = [];

    public List<JsonNode> Groups { get; } = [];

    public List<Control> Controls { get; } = [];

    /// <summary>What a device at the site would hold. Fails if two controls compete.</summary>
    public (long? ImportW, long? ExportW)? LimitsAt(long site, DateTimeOffset at)
    {
        lock (Turn)
            return
                Controls.SingleOrDefault(each =>
                    each.Site == site && !each.Superseded && each.Start <= at && at < each.End
                )
                    is { } found
                ? (found.ImportW, found.ExportW)
                : null;
    }

    protected override (int, object?) Answer(HttpRequest request, string[] path, string body)
    {
        if (
            request.Headers.Authorization
            != $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{User}:{Secret}"))}"
        )
            return (401, new { detail = "Who?" });
        switch (request.Method, path)
        {
            case ("GET", ["site"]):
                return Page(request, "sites", Nmis.Select((nmi, i) => new { site_id = i + 1, nmi }));
            case ("GET", ["site_control_group"]):
                return Page(request, "site_control_groups", Groups);
            case ("POST", ["site_control_group"]):
                Groups.Add(JsonNode.Parse(body)!.With("site_control_group_id", $"{Groups.Count + 1}"));
                return (201, null);
            case ("PUT", ["site_control_group", var id]):
                return (
                    200,
                    Groups[int.Parse(id, CultureInfo.InvariantCulture) - 1] = JsonNode
                        .Parse(body)!
                        .With("site_control_group_id", id)
                );
            case ("GET", ["site_control_group", var id, "controls"]):
                var after = DateTimeOffset.Parse(request.Query["after"]!, CultureInfo.InvariantCulture);
                return Page(
                    request,
                    "controls",
                    Controls.Where(each => each.Group == id && each.ChangedAt >= after).Select(Show)
                );
            case ("POST", ["site_control_group", var id, "controls"]):
                return (Store(id, JsonNode.Parse(body)!.AsArray()), null);
            default:
                return (404, new { detail = "No such path." });
        }
    }

    private static object Show(Control control) =>
        new
        {
            site_control_id = control.Id,
            site_id = control.Site,
            start_time = control.Start.ToOffset(TimeSpan.FromHours(10)),
            duration_seconds = (long)(control.End - control.Start).TotalSeconds,
            import_limit_watts = control.ImportW?.ToString("F2", CultureInfo.InvariantCulture),
            export_limit_watts = control.ExportW?.ToString("F2", CultureInfo.InvariantCulture),
            superseded = control.Superseded,
        };

    private static (int, object?) Page<T>(HttpRequest request, string name, IEnumerable<T> items)
    {
        var all = items.ToList();
        var page = all.Skip(Number(request, "start", 0)).Take(Math.Min(Number(request, "limit", 100), 500));
        return (200, new Dictionary<string, object> { ["total_count"] = all.Count, [name] = page.ToList() });
    }

    private int Store(string group, JsonArray given)
    {
        if (given.Any(each => !each!.AsObject().ContainsKey("calculation_log_id")))
            return 422;
        if (given.Count > MostInStatement)
            return 500;
        var added = given
            .Select(each => new Control(
                ++lastId,
                group,
                (long)each!["site_id"]!,
                (DateTimeOffset)each["start_time"]!,
                ((DateTimeOffset)each["start_time"]!).AddSeconds((int)each["duration_seconds"]!),
                (long?)each["import_limit_watts"],
                (long?)each["export_limit_watts"]
            )
            {
                ChangedAt = clock.GetUtcNow(),
            })
            .ToList();
        if (added.Exists(each => each.Site > Nmis.Count))
            return 400;
        foreach (
            var old in Controls.Where(old => old.Group == group && !old.Superseded && added.Exists(old.ClashesWith))
        )
            (old.Superseded, old.ChangedAt) = (true, clock.GetUtcNow());
        Controls.AddRange(added);
        return 201;
    }

    internal sealed record Control(
        long Id,
        string Group,
        long Site,
        DateTimeOffset Start,
        DateTimeOffset End,
        long? ImportW,
        long? ExportW
    )
    {
        public bool Superseded { get; set; }

        public DateTimeOffset ChangedAt { get; set; }

        public bool ClashesWith(Control other) =>
            other.Site == Site
            && other.End > Start
            && other.Start < End
            && (ImportW + other.ImportW ?? ExportW + other.ExportW) is not null;
    }
}
