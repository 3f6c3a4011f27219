using System.Globalization;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core;

/// <summary>Numbers and intervals as they appear in messages, the same in every culture.</summary>
internal static class Wording
{
    /// <summary>Four significant digits, without an exponent for ordinary sizes.</summary>
    public static string Amount(double value) =>
        value.ToString(Math.Abs(value) is >= 1000 and < 1e15 ? "F0" : "G4", CultureInfo.InvariantCulture);

    public static string Instant(DateTimeOffset instant) =>
        instant.ToString(
            instant.Second == 0 ? "yyyy-MM-dd'T'HH:mmzzz" : "yyyy-MM-dd'T'HH:mm:sszzz",
            CultureInfo.InvariantCulture
        );

    /// <summary>The time at the instant's own offset, with the date where the horizon is longer than a day.</summary>
    public static string Clock(DateTimeOffset instant, Horizon horizon) =>
        instant.ToString(
            horizon.Intervals * horizon.IntervalHours() > 25 ? "HH:mm 'on' yyyy-MM-dd" : "HH:mm",
            CultureInfo.InvariantCulture
        );

    /// <summary>As in "intervals 3, 7 to 9".</summary>
    public static string Intervals(IReadOnlyCollection<int> intervals)
    {
        var runs = intervals
            .Order()
            .Index()
            .GroupBy(t => t.Item - t.Index, t => t.Item)
            .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()} to {run.Last()}");
        return $"{(intervals.Count == 1 ? "interval" : "intervals")} {string.Join(", ", runs)}";
    }
}
