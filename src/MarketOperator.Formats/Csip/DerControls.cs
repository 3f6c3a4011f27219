using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Csip;

/// <summary>A site's envelope in one market, as documents of CSIP-AUS.</summary>
/// <param name="enterpriseNumber">The operator's IANA Private Enterprise Number, with which every mRID ends.</param>
internal sealed class DerControls(SitePlan plan, uint enterpriseNumber)
{
    private readonly SiteLimits[] limits = plan.Limits(WattScale.Int16);

    /// <summary>A DERControlList with a control for each interval, in UTF-8.</summary>
    /// <param name="href">Where the document is served. A control has no route but the list's.</param>
    /// <param name="now">Decides only each control's status.</param>
    public byte[] List(string href, DateTimeOffset now) =>
        Sep.Document(
            Sep.List(
                "DERControlList",
                href,
                limits.Length,
                [
                    .. limits.Select(
                        (_, t) =>
                            Sep.Control(
                                FormattableString.Invariant($"{href}#{t}"),
                                ControlOf(t),
                                replyTo: null,
                                now.ToUnixTimeSeconds()
                            )
                    ),
                ]
            )
        );

    /// <summary>A DefaultDERControl, in UTF-8: no export, and the least import limit of any interval. So it is never wider than any control.</summary>
    public byte[] Default(string href)
    {
        var importW = plan.DefaultImportW(WattScale.Int16);
        var notes =
            limits.Aggregate(EnvelopeNotes.None, (all, each) => all | each.Notes)
            & (EnvelopeNotes.Unsafe | EnvelopeNotes.ExcludesZero | EnvelopeNotes.Vars);
        var least = new SiteLimits(importW, 0, null, importW is null ? notes | EnvelopeNotes.Unbounded : notes);
        return Sep.Document(Sep.Default(href, Sep.Mrid(plan.IdOf("DefaultDERControl"), enterpriseNumber), least));
    }

    private Control ControlOf(int t) =>
        new(
            Sep.Mrid(plan.IdOf("DERControl", t), enterpriseNumber),
            plan.PublishedAt.ToUnixTimeSeconds(),
            Sep.Seconds(plan.Horizon.StartOf(t)),
            Sep.Seconds(plan.Horizon.StartOf(t + 1)),
            limits[t]
        );
}
