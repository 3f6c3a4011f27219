using System.Globalization;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.Http;

internal static class Instants
{
    /// <summary>An instant in a query, in UTC. A '+' that was not escaped arrives as a space.</summary>
    public static DateTimeOffset? Read(string? text, string path) =>
        text is null ? null
        : DateTimeOffset.TryParseExact(
            text.Replace(' ', '+').Replace("Z", "+00:00", StringComparison.Ordinal),
            ["yyyy-MM-dd'T'HH:mm:ss.FFFFFFFzzz", "yyyy-MM-dd'T'HH:mmzzz"],
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var instant
        )
            ? instant.ToUniversalTime()
        : throw Refuse.Invalid(path, "Write an instant with its offset from UTC, such as 2030-01-15T12:00:00+11:00.");

    /// <summary>The same, for one that days are added to.</summary>
    public static DateTimeOffset? ReadNear(string? text, string path)
    {
        var (instant, faults) = (Read(text, path), new Faults());
        Check(instant, path, faults);
        Refuse.IfAny(faults);
        return instant;
    }

    public static bool Check(DateTimeOffset? instant, string path, Faults faults)
    {
        var isNear = instant?.Year is null or (>= 1900 and <= 9000);
        if (!isNear)
            faults.Add(path, "The year must be from 1900 to 9000.");
        return isNear;
    }

    public static string Text(DateTimeOffset instant) =>
        instant.ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture);
}
