using System.Globalization;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>Finds the numbers that loggers write for "no reading", such as −999 or 65535, among the values of one series.</summary>
internal sealed class Markers
{
    // The ends of whole numbers of 16 and 32 bits, and of tenths in 16.
    private static readonly double[] Limits =
    [
        3276.7,
        3276.8,
        6553.5,
        32767,
        32768,
        65535,
        2147483647,
        2147483648,
        4294967295,
    ];

    private readonly double highest;
    private readonly double lowest;
    private readonly double secondLargest;
    private readonly int ordinary;

    public Markers(IEnumerable<double> values)
    {
        var largest = 0.0;
        foreach (var value in values.Where(value => !HasShape(value)))
        {
            (highest, lowest) = (Math.Max(highest, value), Math.Min(lowest, value));
            ordinary += value == 0 ? 0 : 1;
            if (Math.Abs(value) != largest)
                (largest, secondLargest) = (
                    Math.Max(largest, Math.Abs(value)),
                    Math.Max(secondLargest, Math.Min(largest, Math.Abs(value)))
                );
        }
    }

    /// <summary>It has a marker's shape, and nothing else in the series comes near it. A kettle may well draw 999 W.</summary>
    public bool IsSure(double value) =>
        HasShape(value)
        && Math.Abs(value) > 10 * Reach(value)
        && (value <= -999 || (ordinary > 0 && value is < 0 or >= 9999));

    /// <summary>It has the shape and lies beyond all others, or it is a hundred times any other.</summary>
    public bool IsLikely(double value) =>
        HasShape(value)
            ? Math.Abs(value) > Reach(value)
            : ordinary > 3 && secondLargest > 0 && Math.Abs(value) > 100 * secondLargest;

    private static bool HasShape(double value) =>
        value is <= -99 or >= 999
        && (
            Limits.Contains(Math.Abs(value))
            || (
                Math.Floor(Math.Abs(value)) % 100 == 99
                && !value.ToString(CultureInfo.InvariantCulture).AsSpan().ContainsAnyExcept("-.9")
            )
        );

    private double Reach(double value) => value < 0 ? -lowest : highest;
}
