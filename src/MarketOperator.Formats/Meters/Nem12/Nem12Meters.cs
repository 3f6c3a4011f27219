using System.Globalization;

namespace MarketOperator.Formats.Meters.Nem12;

/// <summary>Gathers the days of every NEM12 file in an upload, and makes series of the channels that carry active energy.</summary>
internal sealed class Nem12Meters(MeterBook book)
{
    public static readonly TimeSpan MarketTime = TimeSpan.FromHours(10);

    // A suffix's first letter, for the main meter, the average of main and check, and the check meter. AEMO names directions as the market sees them.
    private const string ToCustomer = "EDF";
    private const string ToGrid = "BAC";
    private const string NotActive = "GHJKLMPQRSTUVWYZ";

    private readonly OrderedDictionary<
        string,
        OrderedDictionary<string, (string Place, Nem12Stream Stream, List<Nem12Day> Days)>
    > meters = [];
    private int streams;

    public Nem12Stream Begin(
        string nmi,
        string configuration,
        string suffix,
        string serial,
        string unitText,
        int minutes,
        int source,
        int line
    )
    {
        var (label, unit) = (new Label(suffix, suffix, null, RoleOf(suffix), IsOther: false), Unit.Find(unitText));
        var isActive =
            !NotActive.Contains(suffix[0], StringComparison.Ordinal) && (unit is not null || unitText.Length == 0);
        if (label.Role is not null && !isActive)
            throw new UnreadableFileException(
                $"The channel {Channel.Quoted(suffix)} carries active energy, but its unit is {Channel.Quoted(unitText)}.",
                line
            );
        var chosen = isActive ? book.Choice.Find(label) : null;
        var stream = new Nem12Stream(
            nmi,
            configuration,
            suffix,
            serial,
            (chosen ?? label).Role,
            unit,
            minutes,
            line,
            isActive && (chosen is not null || !book.Choice.IsMade) && book.Wants(nmi)
        );
        if (!isActive)
            book.Warnings.Add("These channels are not active power or energy, and are not read", suffix);
        else if (chosen is null && book.Choice.IsMade)
            ColumnChoice.LeaveOut(suffix, book.Warnings);
        if (!stream.IsRead)
            return stream;

        book.Conventions.Settle(
            "intervalMinutes",
            book.Options.IntervalMinutes,
            (double?)minutes,
            Channel.Quoted(suffix)
        );
        stream = stream with
        {
            Unit = book.Conventions.Settle("unit", book.Options.Unit, unit, Channel.Quoted(suffix)) ?? Unit.All[0],
        };
        meters.TryAdd(nmi, []);
        if (meters[nmi].TryAdd(suffix, (book.Place(source, line), stream, [])))
            book.TakeSeries(streams++);
        if (meters[nmi].Count > 100)
            throw new UnreadableFileException("This NMI has more than the limit of 100 channels.", line);
        return stream;
    }

    public void Add(Nem12Day day) => meters[day.Stream.Nmi][day.Stream.Suffix].Days.Add(day);

    public void Finish()
    {
        foreach (var (nmi, channels) in meters)
        {
            var used = channels
                .Keys.Where(suffix => book.Choice.IsMade || !channels.Keys.Any(other => IsBetter(other, suffix)))
                .ToList();
            var byDate = used.SelectMany(suffix => channels[suffix].Days).ToLookup(day => day.Date);
            foreach (var suffix in channels.Keys.Except(used))
                book.Warnings.Add("These channels measure the same energy as others, and are not read", suffix);

            // A new meter brings new channels. That is no gap, if the file can be trusted to list those of each day.
            var listsAll = byDate.All(days =>
                days.DistinctBy(day => day.Stream.Suffix)
                    .ToList()
                    .TrueForAll(other => days.All(day => day.Stream.Lists(other.Stream.Suffix)))
            );
            foreach (var suffix in used)
            {
                var (place, stream, days) = channels[suffix];
                var channel = book.ChannelOf(nmi, suffix, suffix, place);
                (channel.Role, channel.Unit, channel.IsAdditive) = (stream.Role, stream.Unit, stream.Role is not null);
                foreach (var day in days.GroupBy(day => day.Date).SelectMany(Latest))
                    Enter(day, channel);
                foreach (
                    var absent in byDate.Where(others =>
                        listsAll
                        && (book.Options.IsForMoney || !book.Options.WholeFile)
                        && !others.Any(day => day.Stream.Lists(suffix))
                    )
                )
                    channel.Readings.Add(
                        new(StartOf(absent.Key), StartOf(absent.Key.AddDays(1)), 0, (int)MarketTime.TotalMinutes)
                    );
            }

            var listed = channels
                .Values.SelectMany(channel => channel.Stream.Configuration.Chunk(2))
                .Select(pair => new string(pair));
            foreach (
                var suffix in listed
                    .Where(suffix => suffix is ['E' or 'B', _] && !channels.ContainsKey(suffix) && !book.Choice.IsMade)
                    .Distinct()
            )
            {
                if (book.Options.IsForMoney)
                    book.Faults.Add(
                        channels.GetAt(0).Value.Place,
                        $"The meter {Channel.Quoted(nmi)} has the channel {suffix}, but the file does not, so its net power is not known. Send all its channels together, or name those that count with ?columns=."
                    );
                else
                    book.Warnings.Add(
                        "The meter has these channels, but the file does not, so they count as nothing",
                        $"{nmi} {suffix}"
                    );
            }
        }
    }

    private static Role? RoleOf(string suffix) =>
        ToCustomer.Contains(suffix[0], StringComparison.Ordinal) ? Role.Import
        : ToGrid.Contains(suffix[0], StringComparison.Ordinal) ? Role.Export
        : null;

    // N is a balance of the others.
    private static bool IsBetter(string suffix, string than) =>
        (than[0] == 'N' && RoleOf(suffix) is not null)
        || (
            suffix[1..] == than[1..]
            && Array.Exists([ToCustomer, ToGrid], letters =>
                letters.IndexOf(suffix[0], StringComparison.Ordinal) is >= 0 and var rank
                && rank < letters.IndexOf(than[0], StringComparison.Ordinal)
            )
        );

    private static long StartOf(DateTime date) => (date - MarketTime).Ticks;

    // A day that one meter sends again with a later time of update is a revision. Any other repeat is left to the timeline.
    private IEnumerable<Nem12Day> Latest(IEnumerable<Nem12Day> versions)
    {
        var all = versions.ToList();
        if (
            all.Count == 1
            || !all.TrueForAll(day =>
                day.Stream.Serial == all[0].Stream.Serial
                && day.Updated.Length == 14
                && day.Updated.All(char.IsAsciiDigit)
            )
        )
            return all;
        var latest = all.Select(day => day.Updated).Max(StringComparer.Ordinal);
        foreach (var old in all.Where(day => day.Updated != latest))
            book.Warnings.Add(
                "These days are sent again with a later time of update, which is used",
                book.Place(old.Source, old.Line)
            );
        return all.Where(day => day.Updated == latest);
    }

    private void Enter(Nem12Day day, Channel channel)
    {
        var (start, length) = (StartOf(day.Date), day.Stream.Minutes * TimeSpan.TicksPerMinute);
        var updated =
            day.Updated.Length == 14
            && long.TryParse(day.Updated, NumberStyles.None, CultureInfo.InvariantCulture, out var stamp)
                ? stamp
                : 0;
        foreach (var (i, (value, flaw)) in day.Values!.Index())
            channel.Readings.Add(
                new(
                    start + (i * length),
                    start + ((i + 1) * length),
                    day.Stream.Unit!.Kwh(value, length),
                    (int)MarketTime.TotalMinutes,
                    day.Source,
                    day.Line,
                    flaw,
                    day.Stream.Serial.GetHashCode(StringComparison.Ordinal),
                    flaw == Nem12Day.NoReading
                )
                {
                    Quality = day.Qualities[i],
                    Updated = updated,
                }
            );
        if (day.IsEstimated && book.Needs(start, start + TimeSpan.TicksPerDay))
            book.Warnings.Add(
                "These days have estimated or substituted readings",
                string.Create(CultureInfo.InvariantCulture, $"{channel.Meter} {channel.Name} {day.Date:yyyy-MM-dd}")
            );
    }
}
