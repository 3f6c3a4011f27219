using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Envoy;

/// <summary>What to send so that a site's controls say what its timeline says.</summary>
/// <param name="Stuck">Wrong controls that nothing can supersede, since the timeline now has no limit on their side.</param>
internal sealed record ControlChanges(List<SiteControl> ToSend, List<SiteControl> Stuck)
{
    /// <summary>envoy stores a request in one statement, which holds a limited number of values.</summary>
    public const int MostInRequest = 1000;

    /// <param name="held">The site's controls that are neither superseded nor over.</param>
    public static ControlChanges For(long siteId, PushedTimeline timeline, List<SiteControl> held, DateTimeOffset now)
    {
        var until = held.Select(control => control.End).Append(timeline.Until).Max();
        var wanted = timeline.Before(until).SelectMany(span => ControlsOf(siteId, span, now)).ToList();
        var wrong = held.FindAll(control => wanted.Exists(due => due.Overlaps(control) && !due.HasLimitsOf(control)));
        var right = held.Except(wrong).OrderBy(control => control.Start).ToList();
        var toSend = wanted
            .Where(due => due.ImportW is not null || due.ExportW is not null)
            .SelectMany(due => Uncovered(due, right))
            .ToList();

        // Some clients finish a running control before one that starts later, however new that is.
        if (toSend is [var first, ..] && first.Start <= now && wrong.Find(old => old.Start <= now) is { } running)
            toSend[0] = first with { Start = running.Start };
        return new(toSend, wrong.FindAll(old => !toSend.Exists(control => control.Supersedes(old))));
    }

    /// <summary>For a site that is no longer a prosumer's. One site's controls cannot be cancelled, so they lose their export.</summary>
    public static List<SiteControl> Withdrawing(IEnumerable<SiteControl> held) =>
        [.. held.Where(control => control.ExportW != 0).Select(control => control with { ExportW = 0 })];

    /// <summary>Keeps each site in one request where it fits, since the first part of a change can supersede what the rest replaces.</summary>
    public static IEnumerable<List<SiteControl>> Requests(IEnumerable<List<SiteControl>> sites)
    {
        List<SiteControl> request = [];
        foreach (var part in sites.SelectMany(site => site.Chunk(MostInRequest)))
        {
            if (request.Count + part.Length > MostInRequest)
            {
                yield return request;
                request = [];
            }

            request.AddRange(part);
        }

        if (request.Count > 0)
            yield return request;
    }

    // The default goes by the hour, so that a new market supersedes only the hours that it touches.
    private static IEnumerable<SiteControl> ControlsOf(long siteId, PushedSpan span, DateTimeOffset now)
    {
        for (var start = span.Start > now ? span.Start : now; start < span.End; )
        {
            var end =
                span.IsDefault && PushedTimeline.HourAfter(start) is var hour && hour < span.End ? hour : span.End;
            yield return new(siteId, start, end, span.Limits.ImportW, span.Limits.ExportW);
            start = end;
        }
    }

    private static IEnumerable<SiteControl> Uncovered(SiteControl due, List<SiteControl> byStart)
    {
        var start = due.Start;
        foreach (var control in byStart.Where(due.Overlaps))
        {
            if (control.Start > start)
                yield return due with
                {
                    Start = start,
                    End = control.Start,
                };
            if (control.End > start)
                start = control.End;
        }

        if (start < due.End)
            yield return due with
            {
                Start = start,
            };
    }
}
