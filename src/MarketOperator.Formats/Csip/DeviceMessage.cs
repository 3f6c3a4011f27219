using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace MarketOperator.Formats.Csip;

/// <summary>A meter that a device mirrors. Of its series only the site's average real power is kept.</summary>
/// <param name="PowerMrid">That series, if it has it.</param>
/// <param name="KwPerUnit">From that series' values to kW into the grid.</param>
internal sealed record UsagePoint(string Mrid, int RoleFlags, string? PowerMrid = null, double KwPerUnit = 0);

/// <summary>A site's average power over a time, in Unix seconds.</summary>
internal sealed record PowerReading(long Start, long End, double InjectionKw);

/// <summary>A document that a device sent. Each reader throws a <see cref="FormatException"/> that names the element, and quotes nothing.</summary>
internal sealed class DeviceMessage(XElement root)
{
    private const int Deepest = 12;
    private const int SiteRole = 0x02;
    private const int Watts = 38;
    private const int Average = 2;
    private const int Reverse = 19;
    private const int AllPhases = 224;
    private const int LongestReadingSeconds = 3600;

    /// <param name="names">What its root may be.</param>
    public static DeviceMessage Read(byte[] bytes, params string[] names)
    {
        try
        {
            using (var scout = Open())
            {
                while (scout.Read())
                {
                    if (scout.Depth > Deepest)
                        throw new FormatException("The document is nested too deeply.");
                }
            }

            using var reader = Open();
            var root = XElement.Load(reader);
            return names.Any(name => root.Name == Sep.Ns + name)
                ? new(root)
                : throw new FormatException(
                    $"The root must be {string.Join(" or ", names)}, in the namespace {Sep.Ns}."
                );
        }
        catch (XmlException error)
        {
            throw new FormatException(
                FormattableString.Invariant(
                    $"This is not XML without a DTD, at line {error.LineNumber}, position {error.LinePosition}."
                ),
                error
            );
        }

        XmlReader Open() =>
            XmlReader.Create(
                new MemoryStream(bytes),
                new() { DtdProcessing = DtdProcessing.Prohibit, CloseInput = true }
            );
    }

    public string Hex(string name) => HexOf(root, name);

    public long? Number(params string[] path) => NumberOf(root, path);

    /// <summary>Of a DERStatus: whether its generator, or else its store, is connected.</summary>
    public bool? IsConnected() =>
        (Child(root, "genConnectStatus") ?? Child(root, "storConnectStatus")) is { } status
            ? (FlagsOf(status, "value") & 1) != 0
            : null;

    /// <param name="known">The same usage point as it was last posted. A device need not repeat its series.</param>
    public UsagePoint UsagePoint(UsagePoint? known)
    {
        var point = new UsagePoint(Hex("mRID"), FlagsOf(root, "roleFlags"));
        return WithSeries(known?.RoleFlags == point.RoleFlags ? known : point);
    }

    /// <summary>With the site's power, if this document defines that.</summary>
    public UsagePoint WithSeries(UsagePoint point)
    {
        var powers = Series()
            .Where(series =>
                NumberOf(series, "ReadingType", "uom") == Watts
                && NumberOf(series, "ReadingType", "dataQualifier") == Average
            )
            .ToList();
        var whole = powers.Find(series => NumberOf(series, "ReadingType", "phase") is null or 0 or AllPhases);

        // One phase is the whole site only if the usage point, which lists all its series, has no other.
        if (
            (point.RoleFlags & SiteRole) == 0
            || (whole ?? (powers is [var only] && root.Name.LocalName == "MirrorUsagePoint" ? only : null))
                is not { } power
        )
            return point;
        var multiplier = NumberOf(power, "ReadingType", "powerOfTenMultiplier") ?? 0;
        return multiplier is < -9 or > 9
            ? throw new FormatException("powerOfTenMultiplier must be from -9 to 9.")
            : point with
            {
                PowerMrid = HexOf(power, "mRID"),
                KwPerUnit =
                    (NumberOf(power, "ReadingType", "flowDirection") == Reverse ? 1 : -1)
                    * Math.Pow(10, multiplier - 3),
            };
    }

    /// <summary>The readings of the site's power that it holds.</summary>
    public List<PowerReading> Readings(UsagePoint point, long now) =>
        [
            .. Series()
                .Where(series => HexOf(series, "mRID") == point.PowerMrid)
                .SelectMany(series => series.Descendants(Sep.Ns + "Reading"))
                .Select(reading => ReadingOf(reading, point, now)),
        ];

    private static PowerReading ReadingOf(XElement reading, UsagePoint point, long now)
    {
        if (
            (
                NumberOf(reading, "timePeriod", "start"),
                NumberOf(reading, "timePeriod", "duration"),
                NumberOf(reading, "value")
            )
                is not
                (> 0 and var start, > 0 and <= LongestReadingSeconds and var seconds, { } value)
            || start > now + seconds
        )
            throw new FormatException(
                "A Reading of the site's power needs a value, and a timePeriod of up to an hour that has begun."
            );

        // Some clients stamp an average with the period that has just begun.
        var end = start + seconds / 2 > now ? start : start + seconds;
        return new(end - seconds, end, value * point.KwPerUnit + 0.0);
    }

    private static XElement? Child(XElement? parent, string name) => parent?.Element(Sep.Ns + name);

    private static string HexOf(XElement parent, string name) =>
        Child(parent, name)?.Value.Trim() is { Length: > 0 and <= 40 } text
        && text.Length % 2 == 0
        && text.All(char.IsAsciiHexDigit)
            ? text.ToUpperInvariant()
            : throw new FormatException($"{name} must be given, as pairs of hexadecimal digits.");

    private static int FlagsOf(XElement parent, string name) =>
        HexOf(parent, name) is { Length: <= 4 } digits
            ? int.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
            : throw new FormatException($"{name} has at most 16 bits.");

    private static long? NumberOf(XElement parent, params string[] path) =>
        path.Aggregate((XElement?)parent, Child) is not { } element ? null
        : long.TryParse(element.Value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
        && number is > -(1L << 48) and < 1L << 48
            ? number
        : throw new FormatException($"{path[^1]} must be a whole number.");

    private IEnumerable<XElement> Series() => root.DescendantsAndSelf(Sep.Ns + "MirrorMeterReading");
}
