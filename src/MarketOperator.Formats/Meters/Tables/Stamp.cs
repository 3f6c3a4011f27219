using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>A date, a time of day or both, as a cell has them. A date such as 01/02/2026 is kept in each order in which it can be read.</summary>
/// <param name="Dates">By <see cref="DateOrder"/>; null for a time alone.</param>
/// <param name="Until">The end of a range, as in 00:00 - 00:30.</param>
internal sealed partial record Stamp(DateTime?[]? Dates, TimeSpan? Time, TimeSpan? Offset = null, Stamp? Until = null)
{
    private static readonly DateTime SpreadsheetMidnight = new(1899, 12, 31);

    public bool DependsOnOrder => Dates is [var dmy, var mdy, var ymd] && (dmy != mdy || mdy != ymd);

    public DateTime? In(DateOrder order) => Dates?[(int)order] + (Time ?? default);

    /// <param name="isExpected">Whether a heading says that this is a time. Only then is a bare number one.</param>
    public static Stamp? Of(Cell cell, bool isExpected = false)
    {
        if (cell.Date is { } date)
            return date.Year > 1900
                ? Of(date)
                : new(null, ToSecond(date < SpreadsheetMidnight ? date.TimeOfDay : date - SpreadsheetMidnight));
        if (cell.Duration is { } duration)
            return duration.TotalHours is >= 0 and <= 24 ? new(null, ToSecond(duration)) : null;
        if (cell.Number is not null && !isExpected)
            return null;
        var text = cell.Text;
        if (text.Length is 0 or > 80)
            return null;
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
            return isExpected ? OfText(text) ?? OfNumber(number) : null;
        return
            Range().Match(text) is { Success: true, Groups: var ends }
            && OfText(ends["from"].Value) is { Time: not null } start
            && OfText(ends["until"].Value) is { Time: not null } until
            ? start with
            {
                Until = until,
            }
            : OfText(text);
    }

    private static Stamp? Of(DateTime time, TimeSpan? offset = null) =>
        time.Year is > 1900 and < 9000
            ? new([time.Date, time.Date, time.Date], ToSecond(time.TimeOfDay), offset)
            : null;

    // A spreadsheet's fraction of a day is seldom a whole second.
    private static TimeSpan ToSecond(TimeSpan time) => TimeSpan.FromSeconds(Math.Round(time.TotalSeconds));

    // A spreadsheet's count of days, or Unix time in seconds or milliseconds.
    private static Stamp? OfNumber(double number) =>
        number switch
        {
            > 30_000 and < 80_000 => Of(DateTime.FromOADate(number)),
            > 5e8 and < 5e9 => Of(DateTime.UnixEpoch.AddSeconds(number), TimeSpan.Zero),
            > 5e11 and < 5e12 => Of(DateTime.UnixEpoch.AddMilliseconds(number), TimeSpan.Zero),
            _ => null,
        };

    private static Stamp? OfText(string text)
    {
        if (Compact().Match(text) is { Success: true } compact)
            text = compact.Result(
                compact.Groups[4].Success
                    ? (compact.Groups[6].Success ? "$1-$2-$3 $4:$5:$6$7" : "$1-$2-$3 $4:$5$7")
                    : "$1-$2-$3$7"
            );
        if (Written().Match(text) is not { Success: true, Groups: var parts })
            return null;
        var (dates, time, zone) = (DatesOf(parts), TimeOf(parts), parts["zone"].Value.Trim());
        var offset = zone.Length > 0 ? ZoneText.Offset(zone) : null;
        return
            (dates is null && time is null)
            || dates is [null, null, null]
            || (parts["h"].Success && time is null)
            || (zone.Length > 0 && offset is null)
            ? null
            : new(dates, time, offset);
    }

    private static DateTime?[]? DatesOf(GroupCollection parts)
    {
        if (parts["month"] is { Success: true, Value: var name })
        {
            var month =
                Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, full =>
                    full.StartsWith(name, StringComparison.OrdinalIgnoreCase)
                ) + 1;
            var named = Date(parts["year"].Value, month, Number(parts["day"].Value));
            return [named, named, named];
        }

        if (!parts["a"].Success)
            return null;
        var (a, b, c) = (parts["a"].Value, parts["b"].Value, parts["c"].Value);
        var yearFirst = Date(a, Number(b), Number(c));
        return a.Length > 2
            ? [yearFirst, yearFirst, yearFirst]
            :
            [
                Date(c, Number(b), Number(a)),
                Date(c, Number(a), Number(b)),
                b.Length == 2 && c.Length == 2 && parts["mark"].Value != "." ? yearFirst : null,
            ];
    }

    private static DateTime? Date(string digits, int month, int day) =>
        Number(digits) + (digits.Length == 2 ? 2000 : 0) is > 1900 and < 9000 and var year
        && month is >= 1 and <= 12
        && day >= 1
        && day <= DateTime.DaysInMonth(year, month)
            ? new(year, month, day)
            : null;

    private static TimeSpan? TimeOf(GroupCollection parts)
    {
        var (hour, half) = (Number(parts["h"].Value), parts["half"].Value.ToUpperInvariant());
        if (!parts["h"].Success || (half.Length > 0 && hour > 12))
            return null;
        var seconds = Number(parts["s"].Value) + (parts["fraction"].Value is [>= '5', ..] ? 1 : 0);
        var time = new TimeSpan(
            half.Length == 0 ? hour : (hour % 12) + (half == "P" ? 12 : 0),
            Number(parts["m"].Value),
            seconds
        );
        return time.TotalHours <= 24 ? time : null;
    }

    private static int Number(string digits) =>
        digits.Length == 0 ? 0 : int.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex(
        @"\A(?:(?<from>.+?)\s+(?:-|–|to)\s+(?<until>.+)|(?<from>[0-9]{1,2}:[0-9]{2})[-–](?<until>[0-9]{1,2}:[0-9]{2}))\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Range();

    [GeneratedRegex(
        @"\A((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:[T :]?([0-9]{2})([0-9]{2})([0-9]{2})?)?((?:[-+Z ].*)?)\z"
    )]
    private static partial Regex Compact();

    [GeneratedRegex(
        """
            \A(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?
            (?:(?: (?<a>[0-9]{1,4})(?<mark>[-/.])\s?(?<b>[0-9]{1,2})\k<mark>\s?(?<c>[0-9]{1,4})
                 | (?<day>[0-9]{1,2})(?:st|nd|rd|th)?[-/.\s]*(?<month>[a-z]{3,9})[-/.,\s]*(?<year>[0-9]{4}|[0-9]{2})
                 | (?<month>[a-z]{3,9})\.?\s+(?<day>[0-9]{1,2})(?:st|nd|rd|th)?,?\s+(?<year>[0-9]{4})
               )(?:\z|T|,?\s+(?:at\s+)?))?
            (?:(?<h>[0-9]{1,2}):(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9])(?:[.,](?<fraction>[0-9]+))?)?(?:\s*(?<half>[ap])\.?m\.?)?(?<zone>[^\[]*)(?:\[[\w/+-]+\])?)?\z
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Written();
}
