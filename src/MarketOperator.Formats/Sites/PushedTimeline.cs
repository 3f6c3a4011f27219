namespace MarketOperator.Formats.Sites;

/// <summary>A site's timeline for a server that knows no default for one site. It ends in a stretch of the default instead.</summary>
/// <param name="Spans">Without gaps from now on. They reach past <paramref name="Until"/>, so that anything sent earlier can be replaced.</param>
/// <param name="Until">How far the server is to hold it. It moves by whole hours, so that time passing changes little.</param>
internal sealed record PushedTimeline(IReadOnlyList<PushedSpan> Spans, DateTimeOffset Until)
{
    public const int LookaheadHours = 48;
    public const int MostDefaultHours = 72;

    /// <summary>Nothing that is sent lasts longer from when it is sent.</summary>
    public static TimeSpan Longest { get; } = TimeSpan.FromHours(1 + LookaheadHours + MostDefaultHours);

    public static DateTimeOffset WholeSecond(DateTimeOffset at) =>
        DateTimeOffset.FromUnixTimeSeconds(at.ToUnixTimeSeconds());

    public static DateTimeOffset HourAfter(DateTimeOffset at) =>
        DateTimeOffset.FromUnixTimeSeconds((at.ToUnixTimeSeconds() / 3600 + 1) * 3600);

    /// <summary>The name of a feeder's group or program. It has at most 32 characters, and no two feeders share one.</summary>
    public static string NameOf(string feeder) =>
        feeder.Length <= 25 && feeder.All(char.IsAscii) ? $"market:{feeder}" : $"market#{SitePlan.Digest($"{feeder}")}";

    /// <param name="spans">From now, for <see cref="Longest"/>.</param>
    public static PushedTimeline Of(IEnumerable<PushedSpan> spans, DateTimeOffset now, int defaultHours)
    {
        var horizon = HourAfter(now).AddHours(LookaheadHours);
        var whole = spans
            .Select(span => span with { Start = WholeSecond(span.Start), End = WholeSecond(span.End) })
            .Where(span => span.End > span.Start && span.End > now)
            .ToList();
        var near = whole
            .Where(span => span.Start < horizon)
            .Select(span => span.End > horizon ? span with { End = horizon } : span)
            .ToList();

        // Markets further off are sent later. Until then the site gets no more than any of them gives.
        var importW = whole.Where(span => span.End > horizon).Min(span => span.Limits.ImportW);
        var far = new PushedSpan(horizon, horizon.AddHours(MostDefaultHours), new(importW, 0, null, EnvelopeNotes.None))
        {
            IsDefault = true,
        };
        var lastOfMarkets = near.FindLast(span => !span.IsDefault)?.End.AddSeconds(-1) ?? now;
        return new([.. near, far], HourAfter(lastOfMarkets).AddHours(defaultHours));
    }

    public IEnumerable<PushedSpan> Before(DateTimeOffset end) =>
        Spans.Where(span => span.Start < end).Select(span => span.End > end ? span with { End = end } : span);
}
