using System.Text;
using System.Xml.Linq;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Csip;

/// <summary>The elements of CSIP-AUS 1.2, the Australian profile of IEEE 2030.5, that all documents share. Their order is the schema's.</summary>
internal static class Sep
{
    public const string MediaType = "application/sep+xml";

    private const int LongestDescription = 32;

    public static readonly XNamespace Ns = "urn:ieee:std:2030.5:ns";

    private static readonly XNamespace Aus = "https://csipaus.org/ns";

    public static XElement Element(string name, params object?[] content) => new(Ns + name, content);

    public static XElement Resource(string name, string href, params object?[] content) =>
        Element(name, new XAttribute("href", href), content);

    /// <summary>In UTF-8. Clients match names literally, so the base namespace is the default and the other's prefix is fixed.</summary>
    public static byte[] Document(XElement root) =>
        Encoding.UTF8.GetBytes(
            new XElement(
                root.Name,
                new XAttribute("xmlns", Ns),
                new XAttribute(XNamespace.Xmlns + "csipaus", Aus),
                root.Attributes(),
                root.Nodes()
            ).ToString(SaveOptions.DisableFormatting)
        );

    /// <param name="all">How many the whole list has.</param>
    public static XElement List(
        string name,
        string href,
        int all,
        IReadOnlyCollection<XElement> page,
        XAttribute? pollRate = null
    ) => Resource(name, href, new XAttribute("all", all), new XAttribute("results", page.Count), pollRate, page);

    /// <param name="id">96 bits in hexadecimal.</param>
    /// <param name="enterpriseNumber">The operator's IANA Private Enterprise Number.</param>
    public static string Mrid(string id, uint enterpriseNumber) => $"{id}{enterpriseNumber:X8}";

    /// <param name="more">What follows the limits.</param>
    public static XElement Default(string href, string mrid, SiteLimits limits, XElement? more = null) =>
        Resource("DefaultDERControl", href, Identity(mrid, limits.Notes), Base(limits), more);

    /// <param name="replyTo">Null if no response is wanted.</param>
    /// <param name="nowSeconds">Decides only its status.</param>
    public static XElement Control(string href, Control control, string? replyTo, long nowSeconds)
    {
        // A control made after its start was never scheduled, whatever this replica's clock says.
        var (status, since) =
            control.CancelledAt is { } cancelled ? (2, cancelled)
            : control.Start <= Math.Max(nowSeconds, control.Created) ? (1, Math.Max(control.Start, control.Created))
            : (0, control.Created);

        // The schema makes href and responseRequired optional, but a client that misses them drops the whole list.
        return Resource(
            "DERControl",
            href,
            replyTo is null ? null : new XAttribute("replyTo", replyTo),
            new XAttribute("responseRequired", replyTo is null ? "00" : "03"),
            Identity(control.Mrid, control.Limits.Notes),
            Element("creationTime", control.Created),
            Element(
                "EventStatus",
                Element("currentStatus", status),
                Element("dateTime", since),
                Element("potentiallySuperseded", false)
            ),
            Element("interval", Element("duration", control.End - control.Start), Element("start", control.Start)),
            Base(control.Limits)
        );
    }

    // The standard counts whole seconds. Rounding the boundaries, and not the lengths, leaves no gap.
    public static long Seconds(DateTimeOffset instant) => instant.AddMilliseconds(500).ToUnixTimeSeconds();

    private static XElement Base(SiteLimits site) =>
        Element(
            "DERControlBase",
            Power(Ns + "opModTargetVar", site.TargetVar),
            Power(Ns + "opModTargetW", site.SetPointW),
            Power(Aus + "opModImpLimW", site.ImportW),
            Power(Aus + "opModExpLimW", site.ExportW)
        );

    private static XElement? Power(XName name, long? watts)
    {
        if (watts is null)
            return null;
        var (multiplier, value) = WattScale.Int16.Split(watts.Value);
        return new XElement(name, Element("multiplier", multiplier), Element("value", value));
    }

    private static XElement?[] Identity(string mrid, EnvelopeNotes notes)
    {
        var words = (notes.Words().Length > LongestDescription ? notes & ~EnvelopeNotes.Provisional : notes).Words();
        return
        [
            Element("mRID", mrid),
            words.Length == 0 ? null : Element("description", words[..Math.Min(words.Length, LongestDescription)]),
        ];
    }
}

/// <summary>One DERControl. Once a device may have seen it, only its status can change. Times are in Unix seconds.</summary>
internal sealed record Control(string Mrid, long Created, long Start, long End, SiteLimits Limits)
{
    public long? CancelledAt { get; init; }
}
