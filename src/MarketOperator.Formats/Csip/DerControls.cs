using System.Text;
using System.Xml.Linq;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Csip;

/// <summary>A site's envelope as the documents of CSIP-AUS 1.2, the Australian profile of IEEE 2030.5. The order of elements is the schema's.</summary>
/// <param name="enterpriseNumber">The operator's IANA Private Enterprise Number, with which every mRID ends.</param>
internal sealed class DerControls(SitePlan plan, uint enterpriseNumber)
{
    public const string MediaType = "application/sep+xml";

    private const int Scheduled = 0;
    private const int Active = 1;
    private const string NoResponse = "00";

    private static readonly XNamespace Sep = "urn:ieee:std:2030.5:ns";
    private static readonly XNamespace Aus = "https://csipaus.org/ns";

    private readonly SiteLimits[] limits = plan.Limits(WattScale.Int16);

    /// <summary>A DERControlList with a control for each interval, in UTF-8.</summary>
    /// <param name="href">Where the document is served.</param>
    /// <param name="now">Decides only each control's status.</param>
    public byte[] List(string href, DateTimeOffset now) =>
        Document(
            "DERControlList",
            href,
            new XAttribute("all", limits.Length),
            new XAttribute("results", limits.Length),
            limits.Select((_, t) => Control(href, t, now.ToUnixTimeSeconds()))
        );

    /// <summary>A DefaultDERControl, in UTF-8: no export, and the least import limit of any interval. So it is never wider than any control.</summary>
    public byte[] Default(string href)
    {
        var importW = plan.DefaultImportW(WattScale.Int16);
        var notes =
            limits.Aggregate(EnvelopeNotes.None, (all, each) => all | each.Notes)
            & (EnvelopeNotes.Unsafe | EnvelopeNotes.ExcludesZero | EnvelopeNotes.Vars);
        var least = new SiteLimits(importW, 0, null, importW is null ? notes | EnvelopeNotes.Unbounded : notes);
        return Document("DefaultDERControl", href, Identity(plan.IdOf("DefaultDERControl"), least.Notes), Base(least));
    }

    private static byte[] Document(string name, string href, params object[] content) =>
        Encoding.UTF8.GetBytes(
            new XElement(
                Sep + name,
                new XAttribute("xmlns", Sep),
                new XAttribute(XNamespace.Xmlns + "csipaus", Aus),
                new XAttribute("href", href),
                content
            ).ToString(SaveOptions.DisableFormatting)
        );

    private static XElement Base(SiteLimits site) =>
        new(
            Sep + "DERControlBase",
            Power(Sep + "opModTargetVar", site.TargetVar),
            Power(Sep + "opModTargetW", site.SetPointW),
            Power(Aus + "opModImpLimW", site.ImportW),
            Power(Aus + "opModExpLimW", site.ExportW)
        );

    private static XElement? Power(XName name, long? watts)
    {
        if (watts is null)
            return null;
        var (multiplier, value) = WattScale.Int16.Split(watts.Value);
        return new XElement(name, new XElement(Sep + "multiplier", multiplier), new XElement(Sep + "value", value));
    }

    private XElement?[] Identity(string id, EnvelopeNotes notes) =>
        [
            new(Sep + "mRID", $"{id}{enterpriseNumber:X8}"),
            notes == EnvelopeNotes.None ? null : new(Sep + "description", notes.Words()),
        ];

    private XElement Control(string listHref, int interval, long now)
    {
        var (created, start) = (plan.PublishedAt.ToUnixTimeSeconds(), StartOf(interval));

        // A control made after its start was never scheduled, whatever this replica's clock says.
        var hasBegun = start <= Math.Max(now, created);
        return new XElement(
            Sep + "DERControl",
            // The schema makes both optional, but a client that misses them drops the whole list. A control has no route but the list's.
            new XAttribute("href", FormattableString.Invariant($"{listHref}#{interval}")),
            new XAttribute("responseRequired", NoResponse),
            Identity(plan.IdOf("DERControl", interval), limits[interval].Notes),
            new XElement(Sep + "creationTime", created),
            new XElement(
                Sep + "EventStatus",
                new XElement(Sep + "currentStatus", hasBegun ? Active : Scheduled),
                new XElement(Sep + "dateTime", hasBegun ? Math.Max(start, created) : created),
                new XElement(Sep + "potentiallySuperseded", false)
            ),
            new XElement(
                Sep + "interval",
                new XElement(Sep + "duration", StartOf(interval + 1) - start),
                new XElement(Sep + "start", start)
            ),
            Base(limits[interval])
        );
    }

    // The standard counts whole seconds. Rounding the boundaries, and not the lengths, leaves no gap.
    private long StartOf(int interval) => plan.Horizon.StartOf(interval).AddMilliseconds(500).ToUnixTimeSeconds();
}
