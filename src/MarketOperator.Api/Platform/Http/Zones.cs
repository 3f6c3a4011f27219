using System.Text.RegularExpressions;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.Http;

internal static partial class Zones
{
    /// <summary>The zone that a body names at $.timeZone; null, with a fault, when there is none.</summary>
    public static TimeZoneInfo? Find(string name, Faults faults)
    {
        // Only what means the same on every machine: no Windows name, no "localtime", and no other letter case.
        if (
            name.Length <= 64
            && IanaName().IsMatch(name)
            && TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone)
            && zone.HasIanaId
            && zone.Id == name
        )
            return zone;
        faults.Add(
            "$.timeZone",
            "This machine's time zone data has no such zone. Give an IANA name in its own letter case, such as Australia/Sydney or UTC."
        );
        return null;
    }

    [GeneratedRegex(@"\A[A-Z][A-Za-z0-9_+-]*(/[A-Z][A-Za-z0-9_+-]*)*\z")]
    private static partial Regex IanaName();
}
