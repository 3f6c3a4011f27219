using System.Globalization;
using System.Text.Json;
using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Meters;

internal enum Origin
{
    File,
    Format,
    Parameter,
}

/// <summary>Settles how a file is to be read: as it says, else as a parameter says, else not at all. Each parameter is faulted once.</summary>
internal sealed class Conventions(Faults faults)
{
    private readonly HashSet<string> faulted = [];
    private readonly OrderedDictionary<(string Name, object Value), Origin> settled = [];

    public IEnumerable<(string Name, string Value, Origin From)> Settled =>
        settled.Select(one => (one.Key.Name, Text(one.Key.Value), one.Value));

    public static string Text(object value) =>
        value is Enum
            ? JsonNamingPolicy.CamelCase.ConvertName(value.ToString()!)
            : Convert.ToString(value, CultureInfo.InvariantCulture)!;

    /// <typeparam name="T">A nullable type.</typeparam>
    /// <param name="said">What the file says, or its format.</param>
    /// <param name="subject">What it is said of, to follow "of".</param>
    /// <returns>Null when a fault was added for want of it.</returns>
    public T Settle<T>(string name, T given, T said, string subject, Origin origin = Origin.File)
    {
        if (said is not null && given is not null && !said.Equals(given))
            Refuse(
                name,
                $"This is {Text(given)}, but the {Text(origin)} says {Text(said)} of {subject}. Leave it out."
            );
        var value = said ?? given;
        if (value is null)
            Refuse(name, Question(name, subject));
        else
            Note(name, value, said is null ? Origin.Parameter : origin);
        return value;
    }

    /// <param name="qualifier">What the file says beside the unit. It holds for a unit that is given too.</param>
    public Unit? SettleUnit(Unit? given, Unit? said, Qualifier qualifier, string subject, Origin origin)
    {
        if (qualifier.Doubt is { } doubt && given is null)
            Refuse(
                "unit",
                $"The unit of {subject} is in doubt, because {Channel.Quoted(doubt)} is not understood. Convert the numbers to one of {string.Join(", ", Unit.All)}, and name that alone."
            );
        if (said?.With(qualifier) is not { } whole)
            return Settle("unit", given?.With(qualifier), null, subject);
        return Settle("unit", given is not null && whole.Suits(given) ? null : given, whole, subject, origin);
    }

    /// <summary>Two zones agree if their clocks do in both winter and summer.</summary>
    public TimeZoneInfo? SettleZone(MeterOptions options, TimeZoneInfo? said, string subject, Origin origin)
    {
        var (given, start) = (options.TimeZone, options.Horizon.Start);
        if (
            said is not null
            && given is not null
            && Enumerable
                .Range(0, 4)
                .Any(season =>
                    said.GetUtcOffset(start.AddMonths(3 * season)) != given.GetUtcOffset(start.AddMonths(3 * season))
                )
        )
            RefuseZone($"the {Text(origin)} says {said.Id} of {subject}", given);
        Settle("timeZone", said is null ? given?.Id : null, said?.Id, subject, origin);
        return said ?? given;
    }

    public void RefuseZone(string finding, TimeZoneInfo given) =>
        Refuse(
            "timeZone",
            $"This is {given.Id}, but {finding}. Leave it out. To shift a day by another zone's clocks, give that as ?clocks=."
        );

    public void Note(string name, object value, Origin origin) => settled.TryAdd((name, value), origin);

    public void Refuse(string name, string message)
    {
        if (faulted.Add(name))
            faults.Add($"?{name}", message);
    }

    private static string Question(string name, string subject) =>
        name switch
        {
            "unit" =>
                $"The file does not say the unit of {subject}. Give W, kW or MW for average power, or Wh, kWh or MWh for each interval's energy.",
            "sign" => $"The file does not say the direction of {subject}. Give exportPositive or importPositive.",
            "stamps" =>
                $"The file does not say whether {subject} mark the start or the end of each interval. Give start or end.",
            "timeZone" =>
                $"The file does not say the time zone of {subject}. Give an IANA name such as Australia/Sydney, or a fixed offset such as UTC+10.",
            "dateOrder" => $"The file does not show the order of day and month in {subject}. Give dmy, mdy or ymd.",
            "repeatedHour" =>
                $"The clocks show {subject} twice, and the file has it once. Give sum if its value holds both, or same if it stands for each.",
            _ => $"The file does not show how long the intervals of {subject} are. Give their length in minutes.",
        };
}
