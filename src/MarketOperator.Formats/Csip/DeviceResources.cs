using System.Xml.Linq;
using MarketOperator.Formats.Sites;
using static MarketOperator.Formats.Csip.Sep;

namespace MarketOperator.Formats.Csip;

/// <summary>The paths of a device's resources. They are the same for all devices, so none can name another's.</summary>
internal static class DevicePaths
{
    public const string Capability = "/dcap";
    public const string Time = "/tm";
    public const string Devices = "/edev";
    public const string Device = $"{Devices}/1";
    public const string Assignments = $"{Device}/fsa";
    public const string Assignment = $"{Assignments}/1";
    public const string Programs = $"{Device}/derp";
    public const string Program = $"{Programs}/1";
    public const string Default = $"{Program}/dderc";
    public const string Controls = $"{Program}/derc";
    public const string Ders = $"{Device}/der";
    public const string Der = $"{Ders}/1";
    public const string Ratings = $"{Der}/dercap";
    public const string Settings = $"{Der}/derg";
    public const string Status = $"{Der}/ders";
    public const string Responses = "/rsps/1/rsp";
    public const string UsagePoints = "/mup";
}

/// <summary>Which items of a list are asked for.</summary>
internal readonly record struct Slice(int Start, int Limit);

/// <summary>What one device reads: itself, with one program.</summary>
/// <param name="PollSeconds">How often it is to ask for its controls.</param>
internal sealed record DeviceResources(string DeviceLfdi, uint EnterpriseNumber, int PollSeconds, DateTimeOffset Now)
{
    private const int PostSeconds = 300;

    // The way to the program never changes.
    private static XAttribute Seldom => new("pollRate", 900);

    public static XElement Capability() =>
        Resource(
            "DeviceCapability",
            DevicePaths.Capability,
            Seldom,
            Resource("TimeLink", DevicePaths.Time),
            ListLink("EndDeviceListLink", DevicePaths.Devices),
            Resource("MirrorUsagePointListLink", DevicePaths.UsagePoints)
        );

    public static XElement Der() =>
        Resource(
            "DER",
            DevicePaths.Der,
            Resource("DERCapabilityLink", DevicePaths.Ratings),
            Resource("DERSettingsLink", DevicePaths.Settings),
            Resource("DERStatusLink", DevicePaths.Status)
        );

    public static XElement Ders(Slice slice) => Page("DERList", DevicePaths.Ders, [Der()], each => each, slice, Seldom);

    /// <param name="reason">Ours, and not the device's text. The standard has no place for it but a comment.</param>
    public static XElement Error(string reason) =>
        Element("Error", new XComment($" {reason} "), Element("reasonCode", 0));

    // Quality 4 is a time from a source that has it from an authority.
    public XElement Time() =>
        Resource(
            "Time",
            DevicePaths.Time,
            Seldom,
            Element("currentTime", Now.ToUnixTimeSeconds()),
            Element("dstEndTime", 0),
            Element("dstOffset", 0),
            Element("dstStartTime", 0),
            Element("quality", 4),
            Element("tzOffset", 0)
        );

    public XElement Device() =>
        Resource(
            "EndDevice",
            DevicePaths.Device,
            ListLink("DERListLink", DevicePaths.Ders),
            Element("lFDI", DeviceLfdi),
            Element("sFDI", Lfdi.ShortForm(DeviceLfdi)),
            Element("changedTime", 0),
            Element("enabled", true),
            ListLink("FunctionSetAssignmentsListLink", DevicePaths.Assignments),
            Element("postRate", PostSeconds)
        );

    public XElement Devices(Slice slice) =>
        Page("EndDeviceList", DevicePaths.Devices, [Device()], each => each, slice, Seldom);

    public XElement Assignment() =>
        Resource(
            "FunctionSetAssignments",
            DevicePaths.Assignment,
            ListLink("DERProgramListLink", DevicePaths.Programs),
            Resource("TimeLink", DevicePaths.Time),
            Element("mRID", MridOf($"assignment"))
        );

    public XElement Assignments(Slice slice) =>
        Page("FunctionSetAssignmentsList", DevicePaths.Assignments, [Assignment()], each => each, slice, Seldom);

    public XElement Program(ControlBook book) =>
        Resource(
            "DERProgram",
            DevicePaths.Program,
            Element("mRID", MridOf($"program")),
            Element("description", "Operating envelope"),
            Resource("DefaultDERControlLink", DevicePaths.Default),
            ListLink("DERControlListLink", DevicePaths.Controls, book.ListedAt(Now.ToUnixTimeSeconds()).Count()),
            Element("primacy", 1)
        );

    public XElement Programs(ControlBook book, Slice slice) =>
        Page(
            "DERProgramList",
            DevicePaths.Programs,
            [Program(book)],
            each => each,
            slice,
            new("pollRate", PollSeconds)
        );

    // Without a ramp rate of zero, a device takes minutes to come down to its default.
    public XElement Default(ControlBook book) =>
        Sep.Default(
            DevicePaths.Default,
            MridOf($"default\n{book.Default.ImportW}"),
            book.Default,
            Element("setGradW", 0)
        );

    // Most provisional controls are replaced unused, so their responses would be only traffic.
    public XElement Control(Control control) =>
        Sep.Control(
            $"{DevicePaths.Controls}/{control.Mrid}",
            control,
            control.Limits.Notes.HasFlag(EnvelopeNotes.Provisional) ? null : DevicePaths.Responses,
            Now.ToUnixTimeSeconds()
        );

    public XElement Controls(ControlBook book, Slice slice) =>
        Page(
            "DERControlList",
            DevicePaths.Controls,
            [.. book.ListedAt(Now.ToUnixTimeSeconds())],
            Control,
            slice,
            pollRate: null
        );

    public XElement UsagePoint(UsagePoint point) =>
        Resource(
            "MirrorUsagePoint",
            $"{DevicePaths.UsagePoints}/{point.Mrid}",
            Element("mRID", point.Mrid),
            Element("roleFlags", $"{point.RoleFlags:X4}"),
            Element("serviceCategoryKind", 0),
            Element("status", 1),
            Element("deviceLFDI", DeviceLfdi),
            Element("postRate", PostSeconds)
        );

    public XElement UsagePoints(IReadOnlyList<UsagePoint> points, Slice slice) =>
        Page("MirrorUsagePointList", DevicePaths.UsagePoints, points, UsagePoint, slice, Seldom);

    public string MridOf(FormattableString what) =>
        Mrid(SitePlan.Digest($"{DeviceLfdi}\n{FormattableString.Invariant(what)}"), EnterpriseNumber);

    private static XElement ListLink(string name, string href, int all = 1) =>
        Resource(name, href, new XAttribute("all", all));

    private static XElement Page<T>(
        string name,
        string href,
        IReadOnlyList<T> items,
        Func<T, XElement> write,
        Slice slice,
        XAttribute? pollRate
    ) => List(name, href, items.Count, [.. items.Skip(slice.Start).Take(slice.Limit).Select(write)], pollRate);
}
