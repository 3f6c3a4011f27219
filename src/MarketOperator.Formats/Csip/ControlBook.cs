using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Csip;

/// <summary>What a device is to keep for a time, in Unix seconds.</summary>
/// <param name="IsDefault">Whether its default control says the same.</param>
internal readonly record struct WantedSpan(long Start, long End, SiteLimits Limits, bool IsDefault);

/// <summary>
/// The controls that one device has been offered. A device keeps a control that vanishes from the list, and of two it obeys the later made.
/// So a limit is changed only by a later control that covers its time.
/// </summary>
/// <param name="Controls">In the standard's order: by start, the latest made first.</param>
/// <param name="OfferedUntil">The last end of any control that it was ever offered.</param>
internal sealed record ControlBook(IReadOnlyList<Control> Controls, SiteLimits Default, long OfferedUntil)
{
    // A device reports a control as completed after its end.
    private const int RememberedSeconds = 600;

    public IEnumerable<Control> ListedAt(long now) => Controls.Where(control => control.End > now);

    /// <param name="wanted">Without gaps, from now until <see cref="OfferedUntil"/> at least.</param>
    /// <param name="mridOf">Gives a new control's id from its creation time and its start.</param>
    public ControlBook Following(
        IReadOnlyList<WantedSpan> wanted,
        SiteLimits fallback,
        long now,
        Func<long, long, string> mridOf
    )
    {
        var (kept, outdated) = (new List<Control>(), new List<Control>());
        foreach (var control in ListedAt(now).Where(control => control.CancelledAt is null))
            (
                wanted.All(span =>
                    span.End <= control.Start || span.Start >= control.End || span.Limits == control.Limits
                )
                    ? kept
                    : outdated
            ).Add(control);

        // Later than all before it, even within one second or on a replica whose clock is behind.
        var created = Controls.Select(control => control.Created + 1).Append(now).Max();
        var until = wanted.Where(span => !span.IsDefault).Select(span => span.End).Append(OfferedUntil).Max();
        List<Control> added =
        [
            .. from span in wanted
            from gap in span.IsDefault
                ? Gaps(Math.Max(span.Start, now), Math.Min(span.End, until), kept)
                : Gaps(span.Start, span.End, kept)
            where gap.End > now
            select new Control(mridOf(created, gap.Start), created, gap.Start, gap.End, span.Limits),
        ];

        // One of just the same time supersedes it. Otherwise a device that runs it might wait for its end.
        var cancelled = outdated
            .Where(old => !added.Exists(fresh => (fresh.Start, fresh.End) == (old.Start, old.End)))
            .Select(old => old with { CancelledAt = now });
        var past = Controls.Where(control =>
            control.End > now - RememberedSeconds && (control.End <= now || control.CancelledAt is not null)
        );
        return new(
            [
                .. past.Concat(cancelled)
                    .Concat(kept)
                    .Concat(added)
                    .OrderBy(control => control.Start)
                    .ThenByDescending(control => control.Created),
            ],
            fallback,
            until
        );
    }

    private static IEnumerable<(long Start, long End)> Gaps(long start, long end, List<Control> kept)
    {
        foreach (var control in kept.Where(control => control.Start < end))
        {
            if (control.Start > start)
                yield return (start, control.Start);
            start = Math.Max(start, control.End);
        }

        if (start < end)
            yield return (start, end);
    }
}
